"""Stopwatches, and the shape of a benchmark row."""

from __future__ import annotations

import math
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

# Linux hands a parent's high-water mark on to ``ru_maxrss``, so there the child reads its own.
REPORT_PEAK = """
import sys
if sys.platform == "linux":
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
elif sys.platform == "win32":
    import psutil; print(psutil.Process().memory_info().peak_wset)
else:
    import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


class Row(NamedTuple):
    work: str
    beside: str
    measured: str
    target: str
    met: bool


def side_by_side(functions: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The best wall time of each. They take turns, so that a busy spell slows them alike."""
    best = [math.inf] * len(functions)
    for _ in range(repeats):
        for number, function in enumerate(functions):
            began = time.perf_counter()
            function()
            best[number] = min(best[number], time.perf_counter() - began)
    return best


def python(*arguments: str) -> str:
    """Run a new interpreter, and return what it printed."""
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, errors="replace"
    ).stdout


class Cost(NamedTuple):
    work: float  # seconds, by the program's own clock
    whole: float  # seconds, with the interpreter's start
    peak: float  # bytes


def in_fresh_process(code: str) -> Cost:
    """Run ``code``, which prints how long its work took, in a new interpreter."""
    began = time.perf_counter()
    work, peak = map(float, python("-c", code + REPORT_PEAK).split())
    return Cost(work, time.perf_counter() - began, peak)


def duration(time_taken: float) -> str:
    return f"{time_taken:.3g} s" if time_taken >= 0.9995 else f"{1000 * time_taken:.3g} ms"


def at_most(limit: float, work: str, taken: float, beside: str, yardstick: float) -> Row:
    """The row for work that should take at most ``limit`` times as long as its yardstick."""
    measured = f"{taken / yardstick:.3g}× ({duration(taken)} against {duration(yardstick)})"
    return Row(work, beside, measured, f"at most {limit}×", taken / yardstick <= limit)
