"""Task 3.3: the most hopeful row of the ball."""

import numpy as np


def best_row(center, radius, values) -> np.ndarray:
    """A distribution p with sum(abs(p - center)) <= radius that maximises p @ values.

    >>> row = best_row(np.array([0.1, 0.5, 0.4]), 0.6, np.array([0.0, 1.0, 2.0]))
    >>> np.allclose(row, [0.0, 0.3, 0.7])
    True
    """
    *donors, best = np.argsort(values)
    row, allowance = center.copy(), radius / 2
    for state in donors:
        moved = min(allowance, row[state])
        row[state] -= moved
        row[best] += moved
        allowance -= moved
    return row
