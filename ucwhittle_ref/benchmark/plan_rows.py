"""Planning from a log of ARMMAN's size (Appendix D), and from one ten times as large."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ..domains import wide_margin
from ..logs import plan
from .measure import Row, at_most, duration, in_fresh_process, side_by_side

ARMS, WEEKS = 7_656, 40
COMMAND = """
import contextlib, os
from ucwhittle_ref.cli import app
with open(os.devnull, "w") as sink, contextlib.redirect_stdout(sink):
    with contextlib.redirect_stderr(sink):
        status = app(["plan", {path!r}, "--budget", "{budget}", "--json"], standalone_mode=False)
assert not status
"""


def rows(quick: bool) -> Iterator[Row]:
    arms = 50 if quick else ARMS
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_log(Path(folder) / f"{n}.csv", n) for n in (arms, 10 * arms))
        budget = arms // 10
        whole, _ = in_fresh_process(COMMAND.format(path=str(small), budget=budget))
        _, peak = in_fresh_process(COMMAND.format(path=str(large), budget=10 * budget))
        # Timed in this process, because the interpreter's start would flatter the ratio.
        once, tenfold = side_by_side(
            [lambda: plan(small, budget).to_json(), lambda: plan(large, 10 * budget).to_json()],
            repeats=1 if quick else 3,
        )
    size, larger = (f"{n:,} arms × {WEEKS} weeks" for n in (arms, 10 * arms))
    yield Row(f"`ucwhittle plan`, {size}", "", duration(whole), "at most 5 s", whole <= 5)
    yield at_most(12, f"Planning, {larger}", tenfold, size, once)
    yield Row("The same, peak memory", "", f"{peak / 1e9:.2f} GB", "under 2 GB", peak < 2e9)


def write_log(path: Path, n_arms: int) -> Path:
    """Wide-margin arms under random play, written week by week with dates."""
    rng = np.random.default_rng(0)
    good = wide_margin(n_arms, rng)[..., 1]
    states = rng.integers(2, size=n_arms)
    with path.open("w", encoding="utf-8") as file:
        file.write("arm,time,state,action\n")
        for week in range(WEEKS):
            day = str(date(2024, 1, 1) + timedelta(weeks=week))
            actions = (rng.random(n_arms) < 0.2).astype(int)
            pairs = enumerate(zip(states.tolist(), actions.tolist(), strict=True))
            file.writelines(f"P{arm:06},{day},{state},{action}\n" for arm, (state, action) in pairs)
            states = (rng.random(n_arms) < good[np.arange(n_arms), states, actions]).astype(int)
    return path
