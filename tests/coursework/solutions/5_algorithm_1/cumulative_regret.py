"""Task 5.3: what not knowing has cost."""

import numpy as np
from provided import optimal_values, policy_values


def cumulative_regret(transitions, rewards, discount, penalty, start, policies) -> np.ndarray:
    """The regret so far after each episode, where episode t plays `policies[t, arm, s]`.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> never, always = [[0, 0]], [[1, 1]]
    >>> policies = np.array([never, always, never])
    >>> regret = cumulative_regret(np.array([arm]), rewards, 0.5, 0.25, np.array([0]), policies)
    >>> np.allclose(regret, [1 / 6, 1 / 6, 1 / 3], atol=1e-4)
    True
    """
    losses = np.zeros(len(policies))
    for i, state in enumerate(start):
        arm = transitions[i], rewards, discount, penalty
        best = optimal_values(*arm)[state]
        losses += [best - policy_values(*arm, policy[i])[state] for policy in policies]
    return losses.cumsum()
