"""Spreading work over this process, several processes, or a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..checks import as_whole

CONNECT_SECONDS = 10


def count_jobs(jobs: int) -> int:
    """The number of processes, where −1 means one for each core."""
    return (os.cpu_count() or 1) if jobs == -1 else as_whole(jobs, "jobs (or -1)", least=1)


@contextmanager
def worker_pool(jobs: int, scheduler: str | None) -> Iterator[tuple[Any, int]]:
    """A ``joblib.Parallel`` that yields results as they finish, and its number of workers.

    For one job and no cluster it is None: the caller does the work itself.
    """
    if jobs == 1 and scheduler is None:
        yield None, 1
        return
    import joblib

    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(_connect(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
            jobs = max(sum(client.nthreads().values()), 2)  # joblib runs one job in this process
        pool = joblib.Parallel(n_jobs=jobs, batch_size=1, return_as="generator_unordered")
        yield stack.enter_context(pool), jobs


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: pip install distributed") from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {scheduler}: {error}") from None
