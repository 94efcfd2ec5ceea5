"""How long a new interpreter takes to import the package, or to print the help."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from .measure import Row, at_most, python, side_by_side


def rows(quick: bool) -> Iterator[Row]:
    commands = (
        ("-c", "import numpy"),
        ("-c", "import ucwhittle_ref"),
        ("-m", "ucwhittle_ref", "--help"),
    )
    starts = [partial(python, *command) for command in commands]
    numpy, package, usage = side_by_side(starts, repeats=1 if quick else 15)
    yield at_most(1.5, "`import ucwhittle_ref`", package, "`import numpy`", numpy)
    yield at_most(4, "`ucwhittle --help`", usage, "`import numpy`", numpy)
