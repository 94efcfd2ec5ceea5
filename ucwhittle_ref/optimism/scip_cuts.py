"""Linear inequalities that tighten SCIP's relaxation of P·V, and cut off no model.

Slice V into layers: V = min V + Σ_A w_A 1_A, where A runs over the sets {s : V(s) > level} and
w_A ≥ 0 is a layer's thickness. Then P·V = min V + Σ_A w_A P(A). Multiplying the ball's limits
on P(A) by w_A, as the reformulation-linearisation technique (RLT) does, gives

    Σ_A w_A least P(A)  ≤  P·V − min V  ≤  Σ_A w_A most P(A).

The layers are nested: if one holds s but not t, none holds t but not s. SCIP branches on that,
which is to branch on the order of the values. Once the order is fixed, a single row of the ball
reaches all the upper limits, and another all the lower ones, so the relaxation has no slack left.
"""

from __future__ import annotations

from itertools import combinations, product

import numpy as np
from pyscipopt import Expr, Model, quicksum

from ..checks import Floats
from .scip_arm import Arm
from .scip_parts import ordered_rows, variables

MOST_STATES = 8  # there are 2^|S| − 2 possible layers


def add_layer_cuts(model: Model, arm: Arm, V: np.ndarray, PV: np.ndarray, span: float) -> None:
    n_states = arm.n_states
    # Under the prior, rewards that rise with the state make the values rise with it.
    rising = arm.ordering_prior and (np.diff(arm.rewards, axis=0) >= 0).all()
    if rising:
        layers = np.triu(np.ones((n_states, n_states)))[1:]
        for worse, better in ordered_rows(n_states):
            model.addCons(PV[worse] <= PV[better])
    elif n_states <= MOST_STATES:
        layers = np.array(list(product((0.0, 1.0), repeat=n_states)))[1:-1]
    else:
        return

    floor = model.addVar(lb=-span, ub=0)
    thickness = variables(model, np.zeros(len(layers)), span)

    def weighted(weights: Floats) -> Expr:
        return quicksum(x * w for x, w in zip(weights.tolist(), thickness, strict=True) if x)

    model.addCons(quicksum(thickness) <= span)
    for s in range(n_states):
        model.addCons(V[s] == floor + weighted(layers[:, s]))
    least, most = arm.least_mass(layers), arm.most_mass(layers)
    for row in np.ndindex(PV.shape):
        model.addCons(PV[row] >= floor + weighted(least[row]))
        model.addCons(PV[row] <= floor + weighted(most[row]))
    if not rising:
        for s, t in combinations(range(n_states), 2):
            above, below = variables(model, [0, 0], span)
            model.addCons(above == weighted(layers[:, s] > layers[:, t]))
            model.addCons(below == weighted(layers[:, s] < layers[:, t]))
            model.addConsSOS1([above, below])
