"""Task 3.1: count what was seen."""

import numpy as np


def count_transitions(states, actions, n_states) -> np.ndarray:
    """counts[arm, s, a, s'], from `states[step, arm]` and `actions[step, arm]`.

    `states` has one row more than `actions`: where the last step led.

    >>> counts = count_transitions(np.array([[0], [1], [1], [1]]), np.array([[1], [0], [0]]), 2)
    >>> np.array_equal(counts, [[[[0, 0], [0, 1]], [[0, 2], [0, 0]]]])
    True
    """
    n_arms = states.shape[1]
    counts = np.zeros((n_arms, n_states, 2, n_states), dtype=int)
    np.add.at(counts, (np.arange(n_arms), states[:-1], actions, states[1:]), 1)
    return counts
