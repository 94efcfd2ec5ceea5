"""Task 2.1: the value of the relaxed problem."""

import numpy as np
from provided import optimal_values


def lagrangian(transitions, rewards, discount, penalty, start, budget) -> float:
    """U* for the arms `transitions[arm, s, a, s']`, which begin in the states `start[arm]`.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> total = lagrangian(np.array([arm, arm]), rewards, 0.5, 0.25, np.array([0, 1]), 1)
    >>> round(float(total), 3)
    2.167
    """
    values = [optimal_values(arm, rewards, discount, penalty) for arm in transitions]
    return np.array(values)[np.arange(len(start)), start].sum() + penalty * budget / (1 - discount)
