from pathlib import Path

import pytest

from ucwhittle_ref.coursework.catalog import TASKS
from ucwhittle_ref.coursework.supervisor import mark_file

collect_ignore = ["solutions"]  # they import `provided`, which only a student's folder has


@pytest.fixture(scope="session")
def solutions():
    return Path(__file__).with_name("solutions")


@pytest.fixture
def solution(solutions):
    """A solution's text, with each (old, new) edit made."""

    def edited(task, *edits):
        text = next(solutions.glob(f"*/{task}.py")).read_text(encoding="utf-8")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        return text

    return edited


@pytest.fixture
def mark(tmp_path):
    """Mark some text or bytes as the answer to a task."""

    def marked(task, source, time_limit=30):
        file = tmp_path / f"{task}.py"
        file.write_bytes(source if isinstance(source, bytes) else source.encode())
        return mark_file(TASKS[task], file, time_limit)

    return marked
