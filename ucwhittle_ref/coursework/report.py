"""Marks as a report for the student, as a CSV for the instructor, and as Gradescope's JSON."""

from __future__ import annotations

import csv
import io
import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..logs.wording import never_a_formula
from .grading import Marks
from .supervisor import Mark


def feedback(mark: Mark) -> str:
    """What went wrong in a task. Parts that failed for one reason share one paragraph."""
    if not any(mark.feedback):
        return ""
    if len(set(mark.feedback)) == 1 and "\n" not in mark.feedback[0]:
        return printable(mark.feedback[0])
    headings: dict[str, list[str]] = {}
    for part, text in zip(mark.task.parts, mark.feedback, strict=True):
        verdict = f"failed, 0/{part.points}" if text else f"passed, {part.points}/{part.points}"
        headings.setdefault(text, []).append(f"[{verdict}] {part.name}")
    lines = [[*names, textwrap.indent(text, "    ")] for text, names in headings.items()]
    return printable("\n".join(line for group in lines for line in group if line))


def printable(text: str) -> str:
    """Keep a student's control codes and broken characters out of terminals and files."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def as_text(marks: Marks) -> str:
    lines = []
    for assignment, tasks in marks.items():
        lines.append(f"{assignment:<30}{_fraction(tasks):>7}")
        for mark in tasks:
            heading, text = f"  {mark.task.file:<28}{_fraction([mark]):>7}", feedback(mark)
            if "\n" in text:
                lines += [heading, textwrap.indent(text, "      ")]
            else:
                lines.append(f"{heading}  {text}".rstrip())
        lines.append("")
    return "\n".join([*lines, f"{'Total':<30}{_fraction(_flat(marks)):>7}", ""])


def as_gradescope(marks: Marks) -> dict[str, Any]:
    tests = [
        {
            "name": f"{assignment}/{mark.task.file}",
            "score": mark.score,
            "max_score": mark.task.points,
            "status": "passed" if mark.score == mark.task.points else "failed",
            "output": feedback(mark) or "All checks passed.",
            "output_format": "text",
            "visibility": "visible",
        }
        for assignment, tasks in marks.items()
        for mark in tasks
    ]
    every = _flat(marks)
    return {"score": _score(every), "output": f"Total: {_fraction(every)}", "tests": tests}


def as_csv(names: Sequence[str], students: Sequence[Marks]) -> str:
    """One row for each folder: the total, each assignment, and then each task."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    tasks = [mark.task for mark in _flat(students[0])]
    writer.writerow(["student", "total", "out_of", *students[0], *(task.name for task in tasks)])
    for name, marks in zip(names, students, strict=True):
        totals = [_score(_flat(marks)), sum(task.points for task in tasks)]
        scores = [*map(_score, marks.values()), *(mark.score for mark in _flat(marks))]
        writer.writerow([never_a_formula(printable(name)), *totals, *scores])
    return text.getvalue()


def student_names(folders: Sequence[Path]) -> list[str]:
    """Each folder's own name, with as many of its parents as it takes to tell them apart."""
    paths = [Path(os.path.abspath(folder)).parts for folder in folders]
    for depth in range(1, max(map(len, paths)) + 1):
        names = [Path(*parts[-depth:]).as_posix().lstrip("/") for parts in paths]
        if len(set(names)) == len(names):
            return names
    raise ValueError("the same folder is given twice")


def _flat(marks: Marks) -> list[Mark]:
    return [mark for tasks in marks.values() for mark in tasks]


def _score(marks: Iterable[Mark]) -> int:
    return sum(mark.score for mark in marks)


def _fraction(marks: Sequence[Mark]) -> str:
    return f"{_score(marks)}/{sum(mark.task.points for mark in marks)}"
