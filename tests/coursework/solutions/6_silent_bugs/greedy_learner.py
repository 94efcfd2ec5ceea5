"""Task 6.1: this learner runs, but it does not learn. Find out why, and mend it."""

import numpy as np
from provided import top_k, whittle_indices


class GreedyLearner:
    """Trust the estimates.

    Each arm counts its own transitions, starting from one imaginary visit to every (s, a, s').
    An episode is planned with the Whittle indices of the frequencies that those counts give.
    """

    def __init__(self, problem, rng):
        self.problem, self.rng = problem, rng
        self.counts = np.ones((problem.n_arms, problem.n_states, 2, problem.n_states))

    def begin_episode(self, states):
        model = self.counts / self.counts.sum(axis=-1, keepdims=True)
        self.indices = whittle_indices(model, self.problem.rewards, self.problem.discount)

    def act(self, states):
        now = [row[state] for row, state in zip(self.indices, states, strict=True)]
        return top_k(now, self.problem.budget, self.rng)

    def observe(self, states, actions, next_states):
        self.counts[np.arange(len(states)), states, actions, next_states] += 1
