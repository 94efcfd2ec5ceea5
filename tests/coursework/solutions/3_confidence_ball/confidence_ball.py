"""Task 3.2: the models that the counts cannot rule out."""

import numpy as np


def confidence_ball(counts, episode, delta) -> tuple[np.ndarray, np.ndarray]:
    """center[arm, s, a, s'] and radius[arm, s, a], from `counts[arm, s, a, s']`.

    >>> counts = np.array([[[[75, 25], [0, 0]], [[1, 0], [0, 4]]]])
    >>> center, radius = confidence_ball(counts, 2, 0.1)
    >>> np.allclose(center[0, 0], [[0.75, 0.25], [0.5, 0.5]])
    True
    >>> np.allclose(radius[0, 0], [0.535, 5.350], atol=1e-3)
    True
    """
    n_arms, n_states = counts.shape[:2]
    visits = counts.sum(axis=-1)
    at_least_one = np.maximum(1, visits)
    center = np.where(visits[..., None] > 0, counts / at_least_one[..., None], 1 / n_states)
    log_term = np.log(2 * n_states * 2 * n_arms * episode**4 / delta)
    return center, np.sqrt(2 * n_states * log_term / at_least_one)
