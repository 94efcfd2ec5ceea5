"""The rows of an .xlsx workbook, as the text that a CSV file would hold."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import openpyxl

from .header import SEARCHED_LINES, Columns, Header
from .options import MAX_BYTES
from .wording import listed, quoted

LAST_ROW = 2**20  # of any sheet in Excel


def sheet_rows(
    content: bytes, columns: Columns, name: str | None, notes: list[str]
) -> tuple[Header, list[tuple[int, list[str]]]]:
    """The header and the rows below it, from the named sheet or the only one that has a log."""
    with _reading():
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if unpacked > MAX_BYTES:
        raise ValueError(
            f"the workbook unpacks to more than the limit of {MAX_BYTES // 2**20} MiB; "
            "save it as CSV"
        )
    with _reading():
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        headers = {
            sheet.title: columns.best_of(Header(*row) for row in _rows(sheet, 1, SEARCHED_LINES))
            for sheet in book.worksheets
        }
    chosen = _choose(headers, columns, name)
    if len(headers) > 1:
        notes.append(f"Of the workbook's {len(headers)} sheets, only {quoted(chosen)} was read.")
    header = headers[chosen]
    used = set(columns.places(header).values())
    with _reading():
        rows = _rows(book[chosen], header.line + 1, LAST_ROW, max(used) + 1)
        return header, [(line, cells) for line, cells in rows if any(cells)]


def _choose(headers: dict[str, Header], columns: Columns, name: str | None) -> str:
    if name is not None:
        for title in headers:
            if title.strip().casefold() == name.strip().casefold():
                return title
        raise ValueError(f"there is no sheet {quoted(name)}, only {listed(list(headers))}")
    complete = [title for title, row in headers.items() if not columns.missing_from(row.cells)]
    if len(complete) > 1:
        raise ValueError(f"the sheets {listed(complete)} each hold a log; choose with --sheet")
    if complete:
        return complete[0]
    return max(headers, key=lambda title: len(columns.found_in(headers[title].cells)))


@contextmanager
def _reading() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        try:
            yield
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            raise ValueError(
                f"the file is not a readable .xlsx workbook ({quoted(str(error))}); "
                "save it as .xlsx or CSV"
            ) from None


def _rows(
    sheet: Any, first: int, last: int, width: int | None = None
) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs record a size that is too small
    for line, cells in enumerate(sheet.iter_rows(first, last, max_col=width), first):
        yield line, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) in (int, float) and value % 1 == 0:
        shown_as = cell.number_format  # under the format 000, the number 7 is the name 007
        return str(int(value)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0)
    return str(value)
