"""Task 4.1: one row of the ball, in linear constraints."""

from pyscipopt import Model, quicksum


def add_ball_row(model: Model, center, radius) -> list:
    """Add a variable for each next state, hold them to the ball, and return them in a list.

    >>> model = Model()
    >>> model.hideOutput()
    >>> row = add_ball_row(model, [0.25, 0.25, 0.25, 0.25], 0.4)
    >>> model.setObjective(row[2] + row[3], "maximize")
    >>> model.optimize()
    >>> round(model.getObjVal(), 4)
    0.7
    """
    row = [model.addVar(lb=max(0, c - radius / 2), ub=min(1, c + radius / 2)) for c in center]
    distances = [model.addVar() for _ in center]
    for p, c, distance in zip(row, center, distances, strict=True):
        model.addCons(p - c <= distance)
        model.addCons(c - p <= distance)
    model.addCons(quicksum(row) == 1)
    model.addCons(quicksum(distances) <= radius)
    return row
