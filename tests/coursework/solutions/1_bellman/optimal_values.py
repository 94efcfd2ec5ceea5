"""Task 1.4: what the best policy is worth."""

import numpy as np
from provided import policy_values, q_values


def optimal_values(transitions, rewards, discount, penalty) -> np.ndarray:
    """The fixed point [s] of the Bellman operator that takes the best action.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> np.allclose(optimal_values(arm, rewards, 0.5, 0.25), [1 / 6, 1.5], atol=1e-4)
    True
    """
    arm = transitions, rewards, discount, penalty
    values = policy_values(*arm, np.zeros(len(rewards)))
    while True:
        improved = policy_values(*arm, q_values(*arm, values).argmax(axis=1))
        if np.allclose(improved, values, rtol=0, atol=1e-9):
            return improved
        values = improved
