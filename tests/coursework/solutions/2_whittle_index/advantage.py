"""Task 2.2: how much better pulling is than resting."""

import numpy as np
from provided import optimal_values, q_values


def advantage(transitions, rewards, discount, penalty) -> np.ndarray:
    """Q[s, 1] - Q[s, 0] as an array [s], when all later actions are optimal.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> np.allclose(advantage(arm, rewards, 0.5, 0.25), [1 / 12, 1 / 12], atol=1e-4)
    True
    """
    arm = transitions, rewards, discount, penalty
    q = q_values(*arm, optimal_values(*arm))
    return q[:, 1] - q[:, 0]
