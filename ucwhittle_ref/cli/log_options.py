"""The options for reading a user's file, which ``plan`` and ``run --population`` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..logs import LogFormat


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the file")


ColumnsOption = Annotated[
    list[str] | None,
    _option("--columns", "ROLE=NAME,...", "The file's column names, as in arm=Patient,time=Week."),
]
RewardsOption = Annotated[
    str | None,
    _option(
        "--rewards",
        "LIST",
        "Each state's reward, as in 0,0.5,1 or lapsed=0,engaged=1. Default: evenly from 0 to 1.",
    ),
]
StepOption = Annotated[
    str | None,
    _option("--step", "GAP", "One transition's time: 2, 7d, 1month. Default: the commonest gap."),
]
DateOrderOption = Annotated[
    str | None, _option("--date-order", "dmy|mdy|ymd", "How to read a date such as 01/02/03.")
]
EncodingOption = Annotated[
    str | None, _option("--encoding", "NAME", "The encoding, such as cp1250. Default: detected.")
]
SheetOption = Annotated[
    str | None, _option("--sheet", "NAME", "The sheet to read, if a workbook holds several logs.")
]


def log_format(
    columns: list[str] | None = None,
    rewards: str | None = None,
    step: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> LogFormat:
    """The ``LogFormat`` that the options' values describe."""
    from ..logs import LogFormat

    names = _pairs([item for text in columns or [] for item in _items(text)], "--columns")
    return LogFormat(
        columns={role.lower().replace("-", "_"): name for role, name in names.items()},
        rewards=None if rewards is None else _rewards(rewards),
        step=step,
        date_order=date_order and date_order.lower(),
        encoding=encoding,
        sheet=sheet,
    )


def _items(text: str) -> list[str]:
    """Semicolons, if there are any, separate the items, so that an item may hold a comma."""
    return [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]


def _pairs(items: list[str], flag: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        # A label such as ">=5" and a column name may both hold "="; a reward or a role cannot.
        key, equals, value = item.rpartition("=") if flag == "--rewards" else item.partition("=")
        if not equals or not key.strip():
            raise ValueError(f"{flag} expects a list of NAME=VALUE, got {item!r}")
        if key.strip() in pairs:
            raise ValueError(f"{flag} names {key.strip()!r} twice")
        pairs[key.strip()] = value.strip()
    return pairs


def _rewards(text: str) -> list[float] | dict[str, float]:
    from ..logs.cells import number

    def reward(item: str) -> float:
        if (value := number(item)) is None:
            raise ValueError(f"--rewards expects numbers, as in 0,1 or low=0,high=1; got {item!r}")
        return value

    if "=" not in text:
        return [reward(item) for item in _items(text)]
    return {label: reward(item) for label, item in _pairs(_items(text), "--rewards").items()}
