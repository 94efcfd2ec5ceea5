"""Task 5.1: spend the budget."""

import numpy as np


def top_k(indices, budget, rng) -> np.ndarray:
    """1 for the `budget` arms with the highest `indices[arm]`, and 0 for the others.

    >>> actions = top_k(np.array([0.9, 0.1, 0.4]), 2, np.random.default_rng(0))
    >>> np.array_equal(actions, [1, 0, 1])
    True
    """
    ranking = np.lexsort((rng.random(len(indices)), -indices))
    actions = np.zeros(len(indices), dtype=int)
    actions[ranking[:budget]] = 1
    return actions
