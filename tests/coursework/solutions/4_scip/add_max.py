"""Task 4.2: a maximum, in linear constraints and one binary variable."""

from pyscipopt import Model


def add_max(model: Model, v, q0, q1, big) -> None:
    """Constrain the variable v to equal the larger of the variables q0 and q1.

    `big` is a number, and q0 and q1 never differ by more than that.

    >>> model = Model()
    >>> model.hideOutput()
    >>> v, q0, q1 = model.addVar(ub=100), model.addVar(ub=2), model.addVar(ub=3)
    >>> add_max(model, v, q0, q1, big=3)
    >>> model.setObjective(v, "maximize")
    >>> model.optimize()
    >>> round(model.getObjVal(), 4)
    3.0
    """
    pulls = model.addVar(vtype="B")
    model.addCons(v >= q0)
    model.addCons(v >= q1)
    model.addCons(v <= q0 + big * pulls)
    model.addCons(v <= q1 + big * (1 - pulls))
