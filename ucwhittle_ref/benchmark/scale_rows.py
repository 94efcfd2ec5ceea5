"""How a run's time and memory grow from ARMMAN's size to ten times that."""

from __future__ import annotations

from collections.abc import Iterator

from .measure import REPORT_PEAK, Row, at_most, python

ARMMAN_ARMS = 7656
TIMED_RUN = """
import time
from ucwhittle_ref.experiments import Settings, run
began = time.perf_counter()
run(Settings(arms={arms}, budget={arms} // 10, episodes={episodes}, seeds=1))
print(time.perf_counter() - began)
"""


def rows(quick: bool) -> Iterator[Row]:
    arms, episodes = (100, 1) if quick else (ARMMAN_ARMS, 40)
    trials = [[_run(n, episodes) for n in (arms, 10 * arms)] for _ in range(1 if quick else 2)]
    (small, _), (large, peak) = (min(column) for column in zip(*trials, strict=True))
    work = f"The paper's five algorithms, {10 * arms:,} arms, H = 20, T = {episodes}"
    yield at_most(12, work, large, f"{arms:,} arms", small)
    yield Row("The same, peak memory", "", f"{peak / 1e9:.2f} GB", "under 1 GB", peak < 1e9)


def _run(arms: int, episodes: int) -> tuple[float, float]:
    """Seconds, without start-up, and peak bytes."""
    code = TIMED_RUN.format(arms=arms, episodes=episodes) + REPORT_PEAK
    seconds, peak = map(float, python("-c", code).split())
    return seconds, peak
