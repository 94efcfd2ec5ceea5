"""Task 1.2: the Bellman operator."""

import numpy as np
from provided import q_values


def bellman_operator(transitions, rewards, discount, penalty, values, policy=None) -> np.ndarray:
    """T V as an array [s]: under `policy`, or under the best action if that is None.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> values = np.array([0.0, 2.0])
    >>> np.allclose(bellman_operator(arm, rewards, 0.5, 0.25, values), [0.25, 1.75])
    True
    >>> policy = np.array([0.0, 0.5])
    >>> np.allclose(bellman_operator(arm, rewards, 0.5, 0.25, values, policy), [0, 1.625])
    True
    """
    q = q_values(transitions, rewards, discount, penalty, values)
    if policy is None:
        return q.max(axis=1)
    return (1 - policy) * q[:, 0] + policy * q[:, 1]
