"""Slow, obvious versions of the package's computations, and awkward inputs to try them on."""

import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np


def cases(name):
    return json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text("utf-8"))


def awkward_arm(rng, n_states):
    """Dense, sparse or deterministic rows, with real or small whole rewards (so ties occur)."""
    kind = rng.integers(3)
    if kind == 0:
        arm = rng.dirichlet(np.full(n_states, 0.4), size=(n_states, 2))
    else:
        arm = rng.multinomial(1 if kind == 1 else 4, [1 / n_states] * n_states, (n_states, 2))
        arm = arm / arm.sum(axis=-1, keepdims=True)
    whole = rng.random() < 0.5
    rewards = rng.integers(-2, 3, (n_states, 2)) if whole else rng.normal(size=(n_states, 2))
    if rng.random() < 0.5:
        rewards[:, 1] = rewards[:, 0]
    return arm, rewards.astype(float)


def best_values(arm, rewards, discount, penalty):
    """The optimal values, by trying every deterministic policy."""
    states = np.arange(len(arm))
    return np.max(
        [
            np.linalg.solve(
                np.eye(len(arm)) - discount * arm[states, policy],
                rewards[states, policy] - penalty * np.array(policy),
            )
            for policy in itertools.product((0, 1), repeat=len(arm))
        ],
        axis=0,
    )


def rational_indices(arm, rewards, discount):
    """Definition 3.1 and indexability in exact fractions, from every policy's value lines."""
    exact = np.vectorize(lambda x: Fraction(x).limit_denominator(10**9), otypes=[object])
    arm, rewards, discount = exact(arm), exact(rewards), exact(discount).item()
    arm = arm / arm.sum(axis=-1, keepdims=True)
    states, lift = np.arange(len(arm)), discount * (arm[:, 1] - arm[:, 0])
    immediate, lines = rewards[:, 1] - rewards[:, 0], []
    for policy in itertools.product((0, 1), repeat=len(arm)):
        system = exact(np.eye(len(arm))) - discount * arm[states, policy]
        rows = np.column_stack([system, rewards[states, policy], exact(np.array(policy, float))])
        for pivot in states:  # Gauss–Jordan; the system is diagonally dominant
            rows[pivot] /= rows[pivot, pivot]
            for other in states[states != pivot]:
                rows[other] -= rows[other, pivot] * rows[pivot]
        lines.append((rows[:, -2], rows[:, -1]))
    roots = {
        gain / slope
        for earned, pulls in lines
        for gain, slope in zip(immediate + lift @ earned, 1 + lift @ pulls, strict=True)
        if slope
    }
    penalties = sorted(roots)
    values = [np.max([earned - m * pulls for earned, pulls in lines], axis=0) for m in penalties]
    resting = np.array(
        [immediate - m + lift @ v <= 0 for m, v in zip(penalties, values, strict=True)], dtype=bool
    )
    indices = np.array([float(penalties[first]) for first in resting.argmax(axis=0)])
    return indices, not (resting[:-1] & ~resting[1:]).any()
