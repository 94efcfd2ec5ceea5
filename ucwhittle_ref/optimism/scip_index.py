"""Section 5.4: P_m as a bilinear program, solved by spatial branch and bound in SCIP.

    max   m             over m, V, Q and P ∈ B
    s.t.  V(s)    = max_a Q(s, a)
          Q(s, a) = −ma + R(s, a) + γ Σ_s' P(s, a, s') V(s')
          Q(s_i, 0) = Q(s_i, 1)       at the queried state s_i only

SCIP's V and Q are measured from V(0). That takes g = (1−γ) V(0) off the right of the third line.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from pyscipopt import Model

from ..checks import Floats
from ..confidence import ConfidenceBall
from ..whittle import whittle_indices
from .results import OptimisticIndices
from .scip_arm import Arm, each_arm
from .scip_cuts import add_layer_cuts
from .scip_parts import equal_to_max, expectations, relative_values, transitions_in_ball
from .scip_prior import feasible_start
from .scip_search import GAP, new_model, search, warn_if_unfinished


class ArmIndex(NamedTuple):
    incumbent: float
    bound: float
    proven: bool
    nodes: int


def state_p_m(model: Model, arm: Arm, queried: int) -> float:
    """Write P_m into ``model``. Returns the bound on m that holds before any search."""
    R, discount, states = arm.rewards, arm.discount, range(arm.n_states)
    span = arm.span_bound()
    immediate = R[queried, 1] - R[queried, 0]

    P = transitions_in_ball(model, arm)
    V = relative_values(model, arm.n_states, span)
    g = model.addVar(lb=None)
    m = model.addVar(lb=immediate - discount * span, ub=immediate + discount * span)
    PV = expectations(model, P, V, span)
    for s in states:
        Q = [-m * a + R[s, a] + discount * PV[s, a] - g for a in (0, 1)]
        if s == queried:
            model.addCons(V[s] == Q[0])
            model.addCons(Q[0] == Q[1])
        else:
            equal_to_max(model, V[s], Q)
    model.setObjective(m, "maximize")

    add_layer_cuts(model, arm, V, PV, span)
    return m.getUbOriginal()


def solve_indices(
    ball: ConfidenceBall, rewards: Floats, discount: float, ordering_prior: bool, time_limit: float
) -> OptimisticIndices:
    """P_m for every arm and state, one solve each."""
    indices, bound = np.empty((2, *ball.center.shape[:-2]))
    proven = np.empty(indices.shape, dtype=bool)
    for i, arm in each_arm(ball, rewards, discount, ordering_prior):
        arm, start = feasible_start(arm)
        for s in range(arm.n_states):
            indices[*i, s], bound[*i, s], proven[*i, s], _ = solve_index(arm, start, s, time_limit)
    warn_if_unfinished("P_m", proven, bound - indices, time_limit)
    return OptimisticIndices(indices, "scip", proven, bound)


def solve_index(
    arm: Arm, start: Floats, state: int, time_limit: float, cutoff: float = -math.inf
) -> ArmIndex:
    least, unit = arm.rewards.min(axis=0), np.ptp(arm.rewards, axis=0).max()
    offset, arm = least[1] - least[0], arm.with_rewards((arm.rewards - least) / (unit or 1))
    known = whittle_indices(start, arm.rewards, arm.discount, strict=False)[state]
    with new_model() as model:
        ceiling = state_p_m(model, arm, state)
        end = search(model, time_limit, (cutoff - offset) / (unit or 1))
    incumbent = max(end.incumbent, known)
    bound = min(end.bound, ceiling) if end.bound >= known - 10 * GAP else ceiling
    bound = max(bound, incumbent)
    proven = bound <= incumbent + 2 * GAP
    return ArmIndex(offset + unit * incumbent, offset + unit * bound, proven, end.nodes)
