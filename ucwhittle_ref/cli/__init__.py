"""The ``ucwhittle`` command. Each command imports its work lazily, so that help is quick."""

from __future__ import annotations

import typer

from .console import with_clear_errors

app = typer.Typer(
    help="UCWhittle, online learning for restless bandits: run it, check it and teach it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def options() -> None:
    pass


def main() -> None:
    app(prog_name="ucwhittle")
