"""Task 6.3: this learner runs, but it does not learn. Find out why, and mend it."""

import numpy as np
from provided import top_k


class QLearner:
    """Learn the Q-values directly, with no model.

    Each arm has a table Q[s, a] that starts at zero. On the n-th visit to (s, a), that entry moves
    1/n of the way to R[s, a] + discount * max Q[s']. The index of a state is Q[s, 1] - Q[s, 0].
    After `steps` steps, the learner pulls at random with probability N / (N + steps).
    """

    def __init__(self, problem, rng):
        self.problem, self.rng = problem, rng
        self.visits = np.zeros((problem.n_arms, problem.n_states, 2), dtype=int)
        self.q = np.zeros(self.visits.shape)
        self.steps = 0

    @property
    def indices(self):
        return self.q[..., 1] - self.q[..., 0]

    def begin_episode(self, states):
        """There is nothing to plan."""

    def act(self, states):
        n_arms = self.problem.n_arms
        exploring = self.rng.random() < n_arms / (n_arms + self.steps)
        now = np.zeros(n_arms) if exploring else self.indices[np.arange(n_arms), states]
        return top_k(now, self.problem.budget, self.rng)

    def observe(self, states, actions, next_states):
        self.steps += 1
        for arm, (s, a, after) in enumerate(zip(states, actions, next_states, strict=True)):
            self.visits[arm, s, a] += 1
            target = self.problem.rewards[s, a] + self.problem.discount * self.q[arm, after].max()
            self.q[arm, s, a] += (target - self.q[arm, s, a]) / self.visits[arm, s, a]
