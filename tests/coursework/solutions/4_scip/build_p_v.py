"""Task 4.3: the optimistic program P_V, as the paper prints it."""

import numpy as np
from provided import add_ball_row, add_max
from pyscipopt import Model, quicksum


def build_p_v(center, radius, rewards, discount, penalty, state) -> tuple[Model, list, list]:
    """Return (model, P, V): the program, unsolved, with its variables P[s][a][s'] and V[s].

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> model, P, V = build_p_v(arm, np.full((2, 2), 0.5), rewards, 0.5, 0.25, state=0)
    >>> model.hideOutput()
    >>> model.setParam("limits/absgap", 1e-4)
    >>> model.optimize()
    >>> round(model.getVal(V[0]), 2), round(model.getVal(P[0][1][1]), 2)
    (0.44, 0.75)
    """
    states = range(len(rewards))
    net = rewards - penalty * np.array([0, 1])
    low, high = net.min() / (1 - discount), net.max() / (1 - discount)
    model = Model("P_V")
    P = [[add_ball_row(model, center[s, a], radius[s, a]) for a in (0, 1)] for s in states]
    V = [model.addVar(lb=low, ub=high) for _ in states]
    for s in states:
        Q = [model.addVar(lb=low, ub=high) for _ in (0, 1)]
        for a in (0, 1):
            future = quicksum(P[s][a][t] * V[t] for t in states)
            model.addCons(Q[a] == net[s, a] + discount * future)
        add_max(model, V[s], Q[0], Q[1], big=high - low)
    model.setObjective(V[state], "maximize")
    return model, P, V
