import csv
import io
import json

import pytest
from typer.testing import CliRunner

from ucwhittle_ref.cli import app
from ucwhittle_ref.cli.log_options import log_format
from ucwhittle_ref.logs import example_log, plan

NAMES = ["=1+1", "@sum", "-2", "[bold]x[/bold]", "a\x1b[2Jb", "007", "a;=b", "山田\u3000花"]
AWKWARD = "arm,state,action,next_state\n" + "".join(f"{name},0,1,1\n" for name in NAMES)


def run(*arguments):
    return CliRunner().invoke(app, ["plan", *map(str, arguments)])


def test_json_is_the_python_result():
    result = run("--example", "-B", 3, "--json")
    printed = json.loads(result.stdout)
    assert printed == json.loads(plan(example_log(), 3).to_json())
    assert printed["format_version"] == 1
    assert [arm["act"] for arm in printed["arms"]] == [True] * 3 + [False] * 7
    assert printed["arms"][0].keys() >= {"arm", "state", "index", "act", "counts"}
    assert "10 arms and 1,076 transitions" in result.stderr


def test_names_stay_text(save):
    path = save(AWKWARD)
    printed = json.loads(run(path, "-B", 1, "--json").stdout)
    assert {arm["arm"] for arm in printed["arms"]} == set(NAMES)
    rows = csv.DictReader(io.StringIO(run(path, "-B", 1, "--csv").stdout))
    safe = {"'=1+1", "'@sum", "'-2", "[bold]x[/bold]", r"a\x1b[2Jb", "007", "a;=b", "山田\u3000花"}
    assert {row["arm"] for row in rows} == safe
    table = run(path, "-B", 1).output
    assert "[bold]x[/bold]" in table
    assert r"a\x1b[2Jb" in table
    assert "\x1b" not in table


def test_reading_options_reach_the_reader(save):
    path = save("who,day,mood,action\nŘ,1/2/2024,low,1\nŘ,3/2/2024,high,\n".encode("cp1250"))
    result = run(
        *(path, "--budget", 1, "--json", "--columns", "arm=who,time=day"),
        *("--columns", "state=mood", "--rewards", "low=-1,high=2", "--date-order", "dmy"),
        *("--step", "2d", "--encoding", "cp1250"),
    )
    printed = json.loads(result.stdout)
    assert (printed["rewards"], printed["step"], printed["transitions"]) == ([-1, 2], "2 days", 1)
    assert (printed["arms"][0]["arm"], printed["arms"][0]["state"]) == ("Ř", "high")


@pytest.mark.parametrize(
    ("text", "rewards"),
    [("0, 0.5,1", [0, 0.5, 1]), ("0;0,5", [0, 0.5]), ("<5=0,>=5=1", {"<5": 0, ">=5": 1})],
)
def test_reward_lists(text, rewards):
    assert log_format(rewards=text).rewards == rewards


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a log"),
        (["absent.csv"], "absent.csv"),
        (["--example", "--json", "--csv"], "choose one"),
        (["--example", "--rewards", "a,b"], "expects numbers"),
        (["--example", "--rewards", "a=0,a=1"], "twice"),
        (["--example", "--columns", "arm"], "NAME=VALUE"),
        (["--example", "--sheet", "May"], "not a workbook"),
    ],
)
def test_errors_are_one_message(arguments, message):
    result = run("-B", 1, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
