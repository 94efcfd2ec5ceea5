"""Task 1.5: write the property that a Bellman operator must have."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from provided import arms, optimal_values


@given(arm=arms(), penalty=st.floats(-2, 2), data=st.data())
def bellman_property(operator, arm, penalty, data):
    """Fail unless `operator(transitions, rewards, discount, penalty, values)` behaves like T."""
    transitions, rewards, discount = arm
    vectors = st.tuples(*[st.floats(-5, 5)] * len(rewards)).map(np.array)
    u, v = data.draw(vectors, label="u"), data.draw(vectors, label="v")

    def step(values):
        return operator(transitions, rewards, discount, penalty, values)

    best = optimal_values(transitions, rewards, discount, penalty)
    assert np.allclose(step(best), best)
    assert abs(step(u) - step(v)).max() <= discount * abs(u - v).max() + 1e-6


if __name__ == "__main__":
    from provided import bellman_operator as correct

    bellman_property(correct)
    print("Your property passes on correct code.")
