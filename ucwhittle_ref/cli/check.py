"""``ucwhittle check``."""

from typing import Annotated

import typer

from .console import out


def check(
    learner: Annotated[str, typer.Argument(help="Your learner.", metavar="FILE.py:ClassName")],
) -> None:
    """Try your own learner for crashes, wrong shapes, overspending and unseeded randomness."""
    from ..experiments import check_learner

    check_learner(learner)
    out.print(f"{learner}: no fault found.", soft_wrap=True)
