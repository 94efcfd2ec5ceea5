"""Task 6.2: this learner runs, but it does not learn. Find out why, and mend it."""

import numpy as np
from provided import top_k, whittle_indices

DELTA = 0.001


class ExtremeLearner:
    """Hope for the best when pulling, and fear the worst when resting. For two states only.

    In each row, the chance of the good state lies within half of Eq. 9's radius of its observed
    frequency (one half, if the row was never visited), and within [0, 1]. An episode is planned
    with the top of that interval for pulling, and the bottom for resting.
    """

    def __init__(self, problem, rng):
        self.problem, self.rng = problem, rng
        self.counts = np.zeros((problem.n_arms, 2, 2, 2))
        self.episode = 0

    def begin_episode(self, states):
        self.episode += 1
        seen = self.counts.copy()
        seen[seen.sum(axis=-1) == 0] = 0.5
        seen /= seen.sum(axis=-1, keepdims=True)
        log_term = np.log(8 * self.problem.n_arms * self.episode**4 / DELTA)
        radius = np.sqrt(4 * log_term / np.maximum(1, self.counts.sum(axis=-1)))
        good = np.clip(seen[..., 1] + np.array([-0.5, 0.5]) * radius, 0, 1)
        model = np.stack([1 - good, good], axis=-1)
        self.indices = whittle_indices(model, self.problem.rewards, self.problem.discount)

    def act(self, states):
        return top_k(self.indices[np.arange(len(states)), states], self.problem.budget, self.rng)

    def observe(self, states, actions, next_states):
        for arm, cell in enumerate(zip(states, actions, next_states, strict=True)):
            self.counts[arm][cell] += 1
