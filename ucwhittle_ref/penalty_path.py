"""Section 3.2, computed: how the advantage of pulling changes as the penalty rises.

Under a fixed policy π, the advantage Q(s, 1) − Q(s, 0) is a straight line in the penalty λ:

    advantage = ΔR + X r_π − λ (1 + X π),        X = γ ΔP (I − γ P_π)⁻¹,

where Δ is active minus passive and r_π(s) = R(s, π(s)). The slope 1 + X π counts the extra
discounted pulls that pulling now leads to. At a low enough penalty it is optimal to pull
everywhere. From there, raise λ until some state's advantage reaches zero, switch that state,
and repeat until no state is pulled. A switch changes one row of P_π, so X changes by a rank-one
term (Sherman–Morrison), and an indexable arm costs O(|S|³) in all.

A state may switch back, so the path is exact for arms that are not indexable too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .checks import ConvergenceError, Floats, Ints

FLAT = 1e-11  # a slope this small is rounding error
MAX_SWITCHES_PER_STATE = 100


class PenaltyPath(NamedTuple):
    """The corners of the advantage curves, which are straight between them.

    An arm with fewer corners than others in its batch repeats its last one.
    """

    penalties: Floats  # [corner, ...], rising
    advantages: Floats  # [corner, ..., s]


def penalty_path(transitions: Floats, rewards: Floats, discount: float) -> PenaltyPath:
    """Follow the optimal policy of each arm from always pulling to never pulling."""
    batch, n_states = transitions.shape[:-3], transitions.shape[-1]
    transitions = transitions.reshape(-1, n_states, 2, n_states)
    rewards = np.broadcast_to(rewards, (*batch, n_states, 2)).reshape(-1, n_states, 2)
    n_arms = len(transitions)
    first_states = n_states * np.arange(n_arms)  # flat positions in an array [arm, s]

    passive, active = discount * transitions[:, :, 0], discount * transitions[:, :, 1]
    effect = np.linalg.solve((np.eye(n_states) - active).mT, (active - passive).mT).mT  # X
    centred = rewards[..., 1:] - rewards[:, :1, 1:]  # X ignores a constant; rounding does not
    advantage = rewards[..., 1] - rewards[..., 0] + (effect @ centred)[..., 0]
    slope = np.ones_like(advantage)
    side = np.ones_like(advantage)  # +1 where the policy pulls, −1 where it rests
    penalty = np.zeros(n_arms)
    matrix = _UpdatedMatrices(effect)

    penalties: list[Floats] = []
    advantages: list[Floats] = []
    for _ in range(MAX_SWITCHES_PER_STATE * n_states):
        closing = side * slope > FLAT  # the advantage is heading for the other action
        if not closing.any():
            return PenaltyPath(
                np.reshape(penalties, (-1, *batch)), np.reshape(advantages, (-1, *batch, n_states))
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = np.where(closing, advantage / slope, np.inf)
        state = distance.argmin(axis=1)
        switched = first_states + state
        moving = closing.take(switched)
        step = np.where(moving, distance.take(switched), 0.0)
        penalty = penalty + step
        advantage = advantage - step[:, None] * slope
        penalties.append(penalty)
        advantages.append(advantage)

        # The switched state is indifferent here, so only the slopes change.
        direction = side.take(switched) * moving
        column, row = matrix.cross(state)
        column *= (direction / (1 + direction * column.take(switched)))[:, None]
        matrix.subtract(column, row)
        slope -= column * slope.take(switched)[:, None]
        side.put(switched, -direction)
    raise ConvergenceError(f"the optimal policy was still switching after {len(penalties)} steps")


class _UpdatedMatrices:
    """A stack of matrices under rank-one updates, which are applied a block at a time.

    A step needs one row and one column only, and one matrix product is far quicker than many
    outer products.
    """

    BLOCK = 64

    def __init__(self, matrices: Floats) -> None:
        count, size, _ = matrices.shape
        self.matrices, self.arms, self.waiting = matrices, np.arange(count), 0
        self.columns, self.rows = np.empty((2, count, min(size, self.BLOCK), size))

    def cross(self, state: Ints) -> tuple[Floats, Floats]:
        """Column ``state[i]`` and row ``state[i]`` of each matrix i."""
        columns, rows = self.columns[:, : self.waiting], self.rows[:, : self.waiting]
        column = self.matrices[self.arms, :, state]
        row = self.matrices[self.arms, state]
        column -= (rows[self.arms, None, :, state] @ columns)[:, 0]
        row -= (columns[self.arms, None, :, state] @ rows)[:, 0]
        return column, row

    def subtract(self, column: Floats, row: Floats) -> None:
        if self.waiting == self.rows.shape[1]:
            self.matrices -= self.columns.mT @ self.rows
            self.waiting = 0
        self.columns[:, self.waiting], self.rows[:, self.waiting] = column, row
        self.waiting += 1
