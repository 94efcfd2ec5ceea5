"""Task 3.4: write the property that the most hopeful row must have."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from provided import distributions


@given(n_states=st.integers(2, 4), radius=st.floats(0, 2), data=st.data())
def row_property(find_row, n_states, radius, data):
    """Fail unless `find_row(center, radius, values)` gives a best row of the ball."""
    center = data.draw(distributions(n_states), label="center")
    values = np.array(data.draw(st.tuples(*[st.integers(-5, 5)] * n_states), label="values"))
    row = find_row(center, radius, values)
    distance = abs(row - center).sum()
    assert row.min() >= -1e-6
    assert abs(row.sum() - 1) <= 1e-6
    assert distance <= radius + 1e-6

    # The ball is convex, so the row is best if no short step that stays inside it gains.
    for source, target in np.ndindex(n_states, n_states):
        moved = row.copy()
        moved[source] -= 1e-3
        moved[target] += 1e-3
        if moved.min() >= 0 and abs(moved - center).sum() <= radius + 1e-9:
            assert values[target] <= values[source]


if __name__ == "__main__":
    from provided import best_row as correct

    row_property(correct)
    print("Your property passes on correct code.")
