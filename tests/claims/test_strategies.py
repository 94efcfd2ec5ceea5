import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from ucwhittle_ref import is_indexable, whittle_indices
from ucwhittle_ref.claims import strategies
from ucwhittle_ref.extensions.confidence_sets import kl_set


def has_tied_indices(arm):
    indices = whittle_indices(*arm, strict=False)
    return len(set(indices)) < len(indices)


REACHES = {
    "two states": (strategies.arms(), lambda arm: len(arm.rewards) == 2),
    "five states": (strategies.arms(), lambda arm: len(arm.rewards) == 5),
    "signed rewards": (strategies.arms(), lambda arm: arm.rewards.min() < 0 < arm.rewards.max()),
    "γ near 1": (strategies.arms(), lambda arm: arm.discount > 0.99),
    "zeros": (strategies.arms(), lambda arm: arm.transitions.min() == 0),
    "ties": (strategies.arms(), has_tied_indices),
    "not indexable": (strategies.arms(), lambda arm: not is_indexable(*arm)),
    "no budget": (strategies.instances(), lambda instance: instance.budget == 0),
    "a tight budget": (strategies.instances(), lambda x: 0 < x.budget < x.n_arms),
    "unvisited rows": (strategies.count_histories(), lambda n: n.any() and not n.sum(-1).all()),
    "no radius": (strategies.balls(), lambda ball: ball.radius.min() == 0 < ball.radius.max()),
}


@pytest.mark.parametrize("name", REACHES)
def test_the_strategies_reach(name):
    strategy, condition = REACHES[name]
    quick = settings(max_examples=3000, phases=[Phase.generate])
    assert condition(find(strategy, condition, settings=quick))


@given(st.data(), strategies.balls() | strategies.count_histories().map(kl_set))
def test_instances_in_a_ball_lie_in_it(data, ball):
    assert ball.contains(data.draw(strategies.instances_in(ball)).transitions).all()


@given(strategies.arms(positive=True))
def test_positive_arms_have_no_zero(arm):
    assert np.all(arm.transitions > 0)
