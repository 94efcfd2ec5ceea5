"""Task 1.3: what a policy is worth."""

import numpy as np


def policy_values(transitions, rewards, discount, penalty, policy) -> np.ndarray:
    """The value [s] of pulling with probability `policy[s]` for ever.

    >>> arm = np.array([[[1.0, 0.0], [0.5, 0.5]], [[0.5, 0.5], [0.0, 1.0]]])
    >>> rewards = np.array([[0.0, 0.0], [1.0, 1.0]])
    >>> np.allclose(policy_values(arm, rewards, 0.5, 0.25, np.array([0.0, 1.0])), [0, 1.5])
    True
    """
    weights = np.stack([1 - policy, policy], axis=1)
    chain = np.einsum("sa,sat->st", weights, transitions)
    earned = (weights * rewards).sum(axis=1) - penalty * policy
    return np.linalg.solve(np.eye(len(policy)) - discount * chain, earned)
