"""The course: its assignments in order, and what each task may build on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from . import provided
from .assignments import algorithm, ball, bellman, bugs, scip, whittle
from .marking import Assignment, Task

ASSIGNMENTS = tuple(m.ASSIGNMENT for m in (bellman, whittle, ball, scip, algorithm, bugs))
TASKS = {task.name: task for assignment in ASSIGNMENTS for task in assignment.tasks}
NUMBERED = {  # as the handouts number them
    f"{major}.{minor}": task.name
    for major, assignment in enumerate(ASSIGNMENTS, start=1)
    for minor, task in enumerate(assignment.tasks, start=1)
}


def select(choices: Iterable[str]) -> list[Assignment]:
    """The assignments named by number or folder, cut down to single tasks where those are named."""
    wanted: set[str] = set()
    for choice in ",".join(choices).split(","):
        choice = choice.strip().rstrip("/\\").removesuffix(".py").lower()
        choice = NUMBERED.get(choice, choice)
        whole = [a for a in ASSIGNMENTS if choice in (a.name, *a.name.split("_", 1))]
        if choice in TASKS:
            wanted.add(choice)
        elif whole:
            wanted.update(task.name for task in whole[0].tasks)
        else:
            raise ValueError(
                f"unknown assignment or task {choice!r}; give a task's file name, or the number "
                f"or name of one of {', '.join(a.name for a in ASSIGNMENTS)}"
            )
    cut = (replace(a, tasks=tuple(t for t in a.tasks if t.name in wanted)) for a in ASSIGNMENTS)
    return [assignment for assignment in cut if assignment.tasks]


def provided_to(task: Task) -> list[str]:
    """The names in provided.py that a task may use: the tools so far, and the earlier tasks."""
    names: list[str] = []
    for assignment in ASSIGNMENTS:
        names += [*assignment.tools, *(each.name for each in assignment.tasks)]
    earlier = names[: names.index(task.name)]
    return sorted(set(earlier).intersection(provided.__all__).difference(task.withheld))
