from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ucwhittle_ref.logs import LogFormat, plan

PAIRS = "arm,state,action,next_state\n"


@given(
    st.dictionaries(
        st.tuples(st.sampled_from("abc"), st.integers(0, 12)),
        st.tuples(st.integers(0, 2), st.integers(0, 1)),
        min_size=1,
    ),
    st.integers(1, 2),
)
def test_counts_agree_with_a_plain_loop(tmp_path_factory, rows, step):
    path = tmp_path_factory.mktemp("log") / "log.csv"
    lines = [f"{arm},{time},{s},{a}" for (arm, time), (s, a) in rows.items()]
    path.write_text("\n".join(["arm,time,state,action", *lines]), encoding="utf-8")
    for arm in plan(path, 1, LogFormat(step=step, rewards=[0, 1, 2])).arms:
        times = sorted(time for name, time in rows if name == arm.arm)
        expected = Counter(
            (*rows[arm.arm, time], rows[arm.arm, later][0])
            for time, later in pairwise(times)
            if later - time == step
        )
        assert {cell: n for cell, n in np.ndenumerate(arm.counts) if n} == expected
        assert arm.state == rows[arm.arm, times[-1]][0]
        assert arm.steps_behind == np.ceil((max(time for _, time in rows) - times[-1]) / step)


def test_without_times_the_last_row_gives_the_current_state(read):
    result = read(PAIRS + "a,0,1,1\nb,1,0,1\na,1,0,0\nb,1,,\n")
    assert {arm.arm: (arm.state, arm.transitions, arm.steps_behind) for arm in result.arms} == {
        "a": (0, 2, None),
        "b": (1, 1, None),
    }
    assert "rows are taken to be oldest first" in result.notes[0]


def test_rows_that_do_not_chain_are_counted_and_reported(read):
    result = read(PAIRS + "a,0,1,1\na,0,1,1\n")
    assert result.arms[0].counts[0][1] == [0, 2]
    assert "In 1 row, first on line 2" in result.notes[1]


def test_times_order_rows_that_have_a_next_state(read):
    result = read("time," + PAIRS + "2,a,1,0,0\n1,a,0,1,1\n3,b,1,,\n")
    assert {(arm.arm, arm.state, arm.steps_behind) for arm in result.arms} == {
        ("a", 0, 0),
        ("b", 1, 0),
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [("a,0,1,\na,0,1,1", "line 2 has no next state"), ("a,0,,1", "line 2 has no action")],
)
def test_half_a_transition_is_refused(read, rows, message):
    with pytest.raises(ValueError, match=message):
        read(PAIRS + rows)


@pytest.mark.parametrize(
    ("row", "rewards", "states", "current"),
    [
        ("a,0,0,0", None, [0, 1], 0),
        ("a,1,0,1", None, [0, 1], 1),
        ("a,1,0,2", None, [1, 2], 2),
        ("a,0,0,2", None, [0, 1, 2], 2),
        ("a,1,0,3", [0, 5, 6], [1, 2, 3], 3),
        ("a,-1,0,1.0", {"-1": 0, "1": 1}, [-1, 1], 1),
        ("a,LOW,0, high ", {"low": 0, "High": 1}, ["low", "High"], "High"),
        ("a,some,0,none", {"none": 0, "some": 1}, ["none", "some"], "none"),
    ],
)
def test_states(read, row, rewards, states, current):
    result = read(PAIRS + row, rewards=rewards)
    assert (result.states, result.arms[0].state) == (states, current)


@pytest.mark.parametrize(
    ("row", "rewards", "message"),
    [
        ("a,low,0,high", None, "line 2: state 'low' .* --rewards"),
        ("a,low,0,hihg", {"low": 0, "high": 1}, "line 2: next_state 'hihg' has no reward"),
        ("a,0,0,2", [0, 1], "line 2: next_state '2' has no reward"),
        ("a,0,0,1", {"low": 0, "LOW": 1}, "names a state twice"),
        ("a,0,0,1", [0, np.nan], "a finite number"),
        ("a,0,0,0", [1], "at least two"),
    ],
)
def test_every_state_needs_one_reward(read, row, rewards, message):
    with pytest.raises(ValueError, match=message):
        read(PAIRS + row, rewards=rewards)
