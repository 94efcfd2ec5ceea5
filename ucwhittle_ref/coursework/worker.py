"""The process that marks one task. It reports through a journal, one JSON object to a line.

The journal is a file and not standard output, so nothing that the student prints can mix with it.
Each line is written at once, so that a crash still leaves the input that caused it.
"""

from __future__ import annotations

import contextlib
import importlib.util
import json
import os
import random
import sys
import threading
import time
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
import psutil

from . import provided
from .catalog import TASKS, provided_to
from .marking import NOT_STARTED, Answer, Task, describe

PACKAGE = __name__.partition(".")[0]


class OffLimits(ImportError):
    """The student's code reached for the reference implementation."""


class Reference:
    """Stands in for the package. Importing from it is harmless, and any call is noted and fails."""

    def __init__(self) -> None:
        self.imported = False
        self.used = ""

    def install(self, task: Task) -> None:
        for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
            del sys.modules[name]
        sys.modules[PACKAGE] = self._decoy(PACKAGE)
        sys.meta_path.insert(0, self)
        allowed = provided_to(task)
        module = sys.modules["provided"] = ModuleType("provided")
        for name in provided.__all__:
            stand_in = self._decoy(f"provided.{name}")
            setattr(module, name, getattr(provided, name) if name in allowed else stand_in)
        vars(module)["__all__"] = allowed

    def refuse(self, name: str) -> NoReturn:
        self.used = self.used or name
        raise OffLimits(f"{name} cannot be used in this task")

    def _decoy(self, path: str) -> ModuleType:
        reference = self

        class Decoy(ModuleType):
            def __getattr__(self, name: str) -> ModuleType:
                if name == "__all__":
                    reference.refuse(f"{path}.*")
                if name.startswith("_"):
                    raise AttributeError(name)
                reference.imported = True
                return reference._decoy(f"{path}.{name}")

            def __call__(self, *args: object, **kwargs: object) -> NoReturn:
                reference.refuse(path)

            __mro_entries__ = __call__  # inheriting from a class is using it

        decoy = Decoy(path)
        decoy.__path__, decoy.__spec__ = [], ModuleSpec(path, None, is_package=True)
        return decoy

    # The three methods of Python's import protocol.
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name.partition(".")[0] == PACKAGE else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return self._decoy(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        self.imported = True


class Unloadable(Exception):
    """The student's file gives the grader nothing to call."""


def load(task: Task, folder: Path) -> Answer:
    """Run the student's file afresh, from fixed seeds, and return what it defines."""
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002 (the student may use the global generator)
    spec = importlib.util.spec_from_file_location(task.name, folder / task.file)
    assert spec is not None and spec.loader is not None  # noqa: PT018
    module = sys.modules[task.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except NotImplementedError:
        raise Unloadable(NOT_STARTED) from None
    except BaseException as error:
        raise Unloadable(f"{task.file} could not be loaded.\n{describe(error)}") from None
    entry = task.entry or task.name
    if not callable(getattr(module, entry, None)):
        raise Unloadable(f"{task.file} must define {entry}, as its starter did.")
    return getattr(module, entry)


def main(name: str, work: str, journal: str, grader: str) -> NoReturn:
    task, reference = TASKS[name], Reference()
    threading.Thread(target=_follow, args=(psutil.Process(int(grader)),), daemon=True).start()
    with open(journal, "a", encoding="utf-8", buffering=1) as file:

        def note(**entry: object) -> None:
            file.write(json.dumps(entry) + "\n")

        reference.install(task)
        sys.path.append(work)  # last, so that a student's random.py hides nothing
        note(ready=True)
        try:
            marks = task.mark(lambda: load(task, Path(work)), lambda call: note(trying=call))
            for part, feedback in enumerate(marks):
                if reference.used:
                    break
                if feedback and reference.imported:
                    feedback += f"\nNote: nothing from {PACKAGE} works while a task is marked."
                note(part=part, feedback=feedback)
        except Unloadable as error:
            note(void=str(error))
        if reference.used:
            note(
                void=f"This task uses {reference.used}, which is the reference implementation, so "
                "it earns nothing. Write it yourself. From provided.py it may use: "
                f"{', '.join(provided_to(task)) or 'nothing'}."
            )
        note(done=True)
    _leave()


def _follow(grader: psutil.Process) -> None:
    """Do not outlive a grader that was killed."""
    while grader.is_running():
        time.sleep(1)
    _leave()


def _leave() -> NoReturn:
    """End now, without waiting for any thread or process that the student started."""
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(0)
