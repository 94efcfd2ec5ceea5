"""Running SCIP: its settings, its limits and statuses, and Ctrl-C. There is no model here."""

from __future__ import annotations

import math
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Model

from ..checks import Bools, Floats
from .results import UnfinishedSolveWarning

GAP = 1e-6  # a solve is finished when its bound is this near, with the rewards scaled to [0, 1]

SETTINGS = {
    "limits/absgap": GAP,
    "numerics/feastol": 1e-7,
    "misc/catchctrlc": False,
    "nlp/disable": True,
    "propagating/obbt/freq": -1,
    "constraints/nonlinear/tightenlpfeastol": False,
    "branching/midpull": 0.0,
    "branching/clamp": 0.01,
}


class Progress(NamedTuple):
    """Where a search stands. The optimum lies between the incumbent and the bound."""

    nodes: int
    incumbent: float
    bound: float


Watcher = Callable[[Progress], None]


@contextmanager
def new_model() -> Iterator[Model]:
    """A silent model, which is freed at once and not when Python next collects garbage."""
    model = Model()
    model.hideOutput()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams(SETTINGS)
    try:
        yield model
    finally:
        model.free()


def search(
    model: Model, time_limit: float, cutoff: float = -math.inf, watch: Watcher | None = None
) -> Progress:
    """Maximise until the gap closes, the time is up, or the bound falls to ``cutoff``."""
    model.setParam("limits/time", min(time_limit, model.infinity()))
    if cutoff > -math.inf:
        model.setParam("limits/dual", cutoff)
    model.includeEventhdlr(_Listener(watch), "listener", "lets Python run during a solve")
    with _stopped_by_ctrl_c(model):
        model.optimize()
    return _progress(model)


def solution_of(model: Model, variables: np.ndarray) -> Floats:
    """The incumbent's values of an array of variables."""
    best = model.getBestSol()
    return np.reshape([best[variable] for variable in variables.flat], variables.shape)


def warn_if_unfinished(program: str, proven: Bools, gaps: Floats, time_limit: float) -> None:
    if not proven.all():
        warnings.warn(
            f"SCIP did not prove {np.sum(~proven)} of {proven.size} solves of {program} optimal "
            f"(time limit {time_limit:g} s each); they return their incumbents, which are at most "
            f"{gaps.max():.3g} below their bounds",
            UnfinishedSolveWarning,
            stacklevel=4,
        )


def _progress(model: Model) -> Progress:
    incumbent = model.getSolObjVal(model.getBestSol()) if model.getNSols() else -math.inf
    return Progress(model.getNTotalNodes(), incumbent, model.getDualbound())


class _Listener(Eventhdlr):
    """Python handles a signal only while it runs, so it is called after every node and LP."""

    def __init__(self, watch: Watcher | None) -> None:
        self.watch = watch

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPEVENT, self)

    def eventexec(self, event: object) -> None:
        if self.watch:
            self.watch(_progress(self.model))


@contextmanager
def _stopped_by_ctrl_c(model: Model) -> Iterator[None]:
    """An exception cannot pass through SCIP, so Ctrl-C stops the solve and is then raised again."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []

    def stop(number: int, frame: object) -> None:
        pressed.append(number)
        model.setParam("limits/time", 0.0)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)
