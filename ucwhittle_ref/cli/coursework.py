"""``ucwhittle coursework``: hand out the assignments, and mark them."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from .console import progress_bar, say, with_clear_errors

app = typer.Typer(help="Hand out six assignments, and mark them.", no_args_is_help=True)

DEFAULT_TIME_LIMIT = 30.0

Only = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LIST",
        help="Just these assignments or tasks, by number or name: 1,2 or 4_scip or best_row.",
    ),
]


@app.command()
@with_clear_errors
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")],
    only: Only = None,
) -> None:
    """Write the handouts and starter files. No file that exists is ever changed."""
    from ..coursework.catalog import ASSIGNMENTS, select
    from ..coursework.folder import hand_out

    written, kept = hand_out(folder, select(only) if only else ASSIGNMENTS)
    left = f", and left {len(kept)} as they were" if kept else ""
    _print(f"Wrote {len(written)} files{left}. Start with {folder / 'README.md'}\n")


@app.command()
@with_clear_errors
def grade(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="One folder for each student.")
    ],
    only: Only = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one folder's marks in Gradescope's format.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write marks.csv and each student's report here."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier marks in --out.")
    ] = False,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="CPU time for each task.")
    ] = DEFAULT_TIME_LIMIT,
    jobs: Annotated[
        int | None,
        typer.Option(help="Tasks to mark at once.", show_default="one for each core, up to 4"),
    ] = None,
) -> None:
    """Mark one folder and print a report, or several and print a CSV.

    This runs the students' code with your permissions. It is not a sandbox.
    """
    from ..coursework import grading, report
    from ..coursework.catalog import select
    from ..coursework.folder import Submission

    several = len(folders) > 1
    if several and as_json:
        raise ValueError("--json takes one folder, because Gradescope marks one student at a time")
    if several and any(folder.is_dir() for folder in folders):
        for stray in filter(Path.is_file, folders):  # a shell's * finds files too
            say(f"Skipping {stray}, which is not a folder.")
        folders = [folder for folder in folders if not folder.is_file()]
    submissions, names = list(map(Submission, folders)), report.student_names(folders)
    assignments = select(only) if only else grading.assignments_in(submissions)
    files = ["marks.csv", *(f"reports/{name}.txt" for name in names)]
    if out is not None:
        from ..experiments.files import claim, write_text

        claim(out, files, overwrite)

    jobs = min(os.cpu_count() or 1, 4) if jobs is None else jobs
    with progress_bar("Marking") as progress:
        students = grading.grade(submissions, assignments, time_limit, jobs, progress)

    table = report.as_csv(names, students)
    if out is not None:
        # The byte-order mark tells Excel that the names are in UTF-8.
        for file, text in zip(
            files, ["\ufeff" + table, *map(report.as_text, students)], strict=True
        ):
            (out / file).parent.mkdir(parents=True, exist_ok=True)
            write_text(out / file, text)
        say(f"Wrote marks.csv and the reports to {out}")
    if as_json:
        _print(json.dumps(report.as_gradescope(students[0]), indent=2) + "\n")
    elif several:
        typer.echo(table.encode("utf-8"), nl=False)
    else:
        _print(report.as_text(students[0]))


def _print(text: str) -> None:
    """Print it all, even to a stream that lacks some of its characters."""
    encoding = sys.stdout.encoding or "utf-8"
    typer.echo(text.encode(encoding, "backslashreplace").decode(encoding), nl=False)
