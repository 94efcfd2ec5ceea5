"""Task 5.2: Algorithm 1."""

import numpy as np
from provided import confidence_ball, optimistic_model, top_k, whittle_indices

DELTA = 0.001


class MyUCWhittle:
    """Keep `indices[arm, s]` and `penalty` up to date: the grader reads both."""

    def __init__(self, problem, rng):
        """Lines 1 to 3. `problem` has n_arms, n_states, budget, horizon, rewards and discount."""
        self.problem, self.rng = problem, rng
        self.arms = np.arange(problem.n_arms)
        self.counts = np.zeros((problem.n_arms, problem.n_states, 2, problem.n_states))
        self.penalty = rng.random()
        self.episode = 0

    def begin_episode(self, states):
        """Line 10, if an episode went before, and then lines 4 to 7."""
        rewards, discount = self.problem.rewards, self.problem.discount
        if self.episode > 0:
            self.penalty = np.sort(self.indices[self.arms, self.start])[-self.problem.budget]
        self.episode += 1
        self.start = np.array(states)
        center, radius = confidence_ball(self.counts, self.episode, DELTA)
        model = optimistic_model(center, radius, rewards, discount, self.penalty)
        self.indices = whittle_indices(model, rewards, discount)

    def act(self, states) -> np.ndarray:
        """Line 8: a 0 or a 1 for each arm."""
        return top_k(self.indices[self.arms, states], self.problem.budget, self.rng)

    def observe(self, states, actions, next_states):
        """Line 9."""
        self.counts[self.arms, states, actions, next_states] += 1
