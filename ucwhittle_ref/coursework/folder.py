"""A student's folder: writing it, and finding the answers in whatever comes back."""

from __future__ import annotations

import codecs
import io
import json
import os
import re
import tokenize
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .catalog import ASSIGNMENTS, provided_to
from .marking import Assignment, Task

FORMAT_VERSION = 1
MARKER = "coursework.json"
HANDOUTS = Path(__file__).with_name("handouts")
LARGEST_SOURCE = 2**20  # bytes
NOT_WORK = ("__pycache__", "__MACOSX", "site-packages", "node_modules")


def hand_out(folder: Path, assignments: Sequence[Assignment]) -> tuple[list[Path], list[Path]]:
    """Write the files that are missing. Return those written, and those left as they were."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, not a folder")
    check_version(folder / MARKER)
    written, kept = [], []
    for name, text in _contents(assignments):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
            written.append(path)
        except FileExistsError:
            kept.append(path)
    return written, kept


def _contents(assignments: Sequence[Assignment]) -> Iterator[tuple[str, str]]:
    yield MARKER, json.dumps({"format_version": FORMAT_VERSION}) + "\n"
    yield "README.md", read_source(HANDOUTS / "README.md")
    for assignment in assignments:
        yield f"{assignment.name}/README.md", read_source(HANDOUTS / assignment.name / "README.md")
        yield f"{assignment.name}/provided.py", _provided_file(assignment)
        for task in assignment.tasks:
            yield f"{assignment.name}/{task.file}", starter(assignment, task)


def starter(assignment: Assignment, task: Task) -> str:
    return read_source(HANDOUTS / assignment.name / f"{task.file}.txt")


def _provided_file(assignment: Assignment) -> str:
    # The file is written once, so it must also serve any tasks that are handed out later.
    tasks = next(whole.tasks for whole in ASSIGNMENTS if whole.name == assignment.name)
    # A property is tried out on the very function that it may not use.
    names = sorted({n for task in tasks for n in [*provided_to(task), *task.withheld]})
    imported = "".join(f"    {name},\n" for name in names)
    exported = "".join(f'    "{name}",\n' for name in names)
    return (
        '"""Correct versions of earlier tasks, and some tools. The grader uses its own copy."""\n\n'
        f"from {__package__}.provided import (\n{imported})\n\n__all__ = [\n{exported}]\n"
    )


def check_version(marker: Path) -> None:
    """Refuse a newer format. A marker that is lost or damaged says nothing, and costs nothing."""
    version = None
    with suppress(OSError, ValueError, TypeError, KeyError):
        version = float(json.loads(read_source(marker))["format_version"])
    if version is not None and version > FORMAT_VERSION:
        raise ValueError(
            f"{marker} has format version {version:g}, but this release reads only up to version "
            f"{FORMAT_VERSION}. Upgrade ucwhittle-ref."
        )


def read_source(path: Path) -> str:
    """A file's text, with plain line ends, however an editor saved it."""
    if not path.is_file() or path.stat().st_size > LARGEST_SOURCE:
        raise ValueError(f"it is not an ordinary file of at most {LARGEST_SOURCE // 2**20} MB")
    text = re.sub("\r+\n|\r", "\n", _decode(path.read_bytes())).lstrip("\ufeff").rstrip("\x1a")
    # The text is saved again as UTF-8, so a declared encoding would no longer be true.
    return re.sub(r"\A((?:.*\n)??[ \t\f]*#.*?coding[:=][ \t]*)[-\w.]+", r"\1utf-8", text)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    with suppress(SyntaxError, UnicodeError):
        return data.decode(tokenize.detect_encoding(io.BytesIO(data).readline)[0])
    # Code pages agree on ASCII, so a wrong guess changes only the spelling of other letters.
    return data.decode("cp1252", errors="replace")


class Submission:
    """The files under a folder. Tasks are found by file name, since uploads may lose folders."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            problem = (
                "is a file; give the folder that holds it" if folder.exists() else "is missing"
            )
            raise ValueError(f"{folder} {problem}")
        self.folder = folder
        self.files: dict[str, list[Path]] = {}
        self.folders = {folder.resolve().name}
        for place, folders, files in os.walk(folder):
            folders[:] = sorted(f for f in folders if f[0] != "." and f not in NOT_WORK)
            self.folders.update(folders)
            for name in sorted(files):
                self.files.setdefault(name.lower(), []).append(Path(place, name))
        for marker in self.files.get(MARKER, [folder.resolve().parent / MARKER]):
            check_version(marker)

    def holds(self, assignment: Assignment) -> bool:
        return assignment.name in self.folders or any(
            t.file in self.files for t in assignment.tasks
        )

    def find(self, assignment: Assignment, task: Task) -> Path:
        """The file to mark: an edited copy if there is one, and best in the assignment's folder."""
        copies = self.files.get(task.file, [])
        if not copies:
            near = [
                paths[0].name for name, paths in self.files.items() if name.startswith(task.name)
            ]
            advice = f" Should {near[0]} have that name?" if near else ""
            raise LookupError(f"{task.file} was not found.{advice}")
        texts = {path: _text_or_nothing(path) for path in copies}
        edited = [path for path in copies if texts[path] != starter(assignment, task)] or copies
        best = [path for path in edited if path.parent.name == assignment.name] or edited
        depth = min(len(path.parts) for path in best)
        best = [path for path in best if len(path.parts) == depth]
        if len({texts[path] for path in best}) > 1:
            places = ", ".join(path.relative_to(self.folder).as_posix() for path in best)
            raise LookupError(
                f"There are different copies of {task.file}: {places}. Keep one, or, if they "
                "belong to different students, give each student's folder to the grader."
            )
        return best[0]


def _text_or_nothing(path: Path) -> str:
    try:
        return read_source(path)
    except (OSError, ValueError):
        return ""  # marking the file will give the reason
