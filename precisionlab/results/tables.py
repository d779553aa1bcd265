"""Rows as aligned text, HTML and CSV. Whatever a cell holds stays text."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from precisionlab.backends.exact import full_text

WIDTH = 100
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|nan)|[+-]?0x[0-9a-f.]+p[+-]?\d+", re.IGNORECASE)
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def cell_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{name}={entry}" for name, entry in value.items())
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None else full_text(value)


def one_line(value: Any) -> str:
    """With no character that would move a terminal's cursor or end a row."""
    return _CONTROL.sub(" ", cell_text(value))


def aligned(columns: Sequence[str], rows: Iterable[Sequence[Any]], right: Iterable[str] = ()) -> str:
    """A plain table, with the columns named in `right` set flush right."""
    lines = [list(columns), *([one_line(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    sides = [">" if name in right else "<" for name in columns]
    return "\n".join(
        "  ".join(f"{text:{side}{width}}" for text, side, width in zip(line, sides, widths, strict=True)).rstrip()
        for line in lines
    )


def wrapped(lines: list[str]) -> str:
    return "\n".join(textwrap.fill(one_line(line), WIDTH, subsequent_indent="  ") for line in lines)


def html_lines(lines: Iterable[str]) -> str:
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>"


def html_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, values: Sequence[Any]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell_text(value))}</{tag}>" for value in values) + "</tr>\n"

    return f"<table><thead>{line('th', columns)}</thead><tbody>\n{''.join(line('td', r) for r in rows)}</tbody></table>"


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers do not."""

    def inert(value: Any) -> str:
        text = cell_text(value)
        return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER.fullmatch(text) else text

    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows([inert(value) for value in row] for row in (columns, *rows))
    return output.getvalue()


def records_csv(records: Sequence[Mapping[str, Any]]) -> str:
    columns = list(dict.fromkeys(key for record in records for key in record))
    return csv_text(columns, ([record.get(key) for key in columns] for record in records))
