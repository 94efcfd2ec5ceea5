"""Task 1.1: look one step ahead."""

import numpy as np


def q_values(transitions, rewards, discount, penalty, values) -> np.ndarray:
    """Q[s, a], when the states that follow are worth `values`.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> q = q_values(arm, rewards, 0.5, 0.25, np.array([0.0, 2.0]))
    >>> np.allclose(q, [[0, 0.25], [1.5, 1.75]])
    True
    """
    return rewards - penalty * np.array([0, 1]) + discount * transitions @ values
