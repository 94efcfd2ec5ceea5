"""How a run's time and memory grow from ARMMAN's size to ten times that."""

from __future__ import annotations

from collections.abc import Iterator

from .measure import Row, at_most, in_fresh_process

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
    runs = [TIMED_RUN.format(arms=n, episodes=episodes) for n in (arms, 10 * arms)]
    trials = [[in_fresh_process(code) for code in runs] for _ in range(1 if quick else 2)]
    (small, _, _), (large, _, peak) = (min(column) for column in zip(*trials, strict=True))
    work = f"The paper's five algorithms, {10 * arms:,} arms, H = 20, T = {episodes}"
    yield at_most(12, work, large, f"{arms:,} arms", small)
    yield Row("The same, peak memory", "", f"{peak / 1e9:.2f} GB", "under 1 GB", peak < 1e9)
