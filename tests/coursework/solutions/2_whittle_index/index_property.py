"""Task 2.4: write the property that Whittle indices must have."""

from hypothesis import given
from provided import advantage, arms


@given(arm=arms())
def index_property(indices_of, arm):
    """Fail unless `indices_of(transitions, rewards, discount)` gives the Whittle indices [s]."""
    for state, index in enumerate(indices_of(*arm)):
        assert abs(advantage(*arm, index)[state]) < 1e-6


if __name__ == "__main__":
    from provided import whittle_indices as correct

    index_property(correct)
    print("Your property passes on correct code.")
