"""Task 2.3: the price at which pulling stops paying."""

import numpy as np
from provided import advantage


def whittle_indices(transitions, rewards, discount) -> np.ndarray:
    """The Whittle index [s] of every state of one indexable arm.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> np.allclose(whittle_indices(arm, rewards, 0.5), [1 / 3, 1 / 3], atol=1e-4)
    True
    """
    reach = np.ptp(rewards) / (1 - discount)
    indices = np.zeros(len(rewards))
    for state in range(len(rewards)):
        low, high = -reach, reach
        while high - low > 1e-5:
            middle = (low + high) / 2
            if advantage(transitions, rewards, discount, middle)[state] > 0:
                low = middle
            else:
                high = middle
        indices[state] = (low + high) / 2
    return indices
