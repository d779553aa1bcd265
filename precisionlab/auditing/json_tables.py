"""JSON and JSON Lines, with numbers kept as the text that they were written in."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from precisionlab import limits
from precisionlab.auditing.arrays import keyed_record
from precisionlab.auditing.records import Columns, Record
from precisionlab.errors import InputError

_SPACE = re.compile(r"\s*")
_NEXT_OBJECT = re.compile(r'\}[\s,]*(?:"[0-9]+":\s*)?\{')
_LONG_COLUMN = re.compile(r"[\[{][^\[\]{}]{100000,}")
_NEXT_LIST = re.compile(r"\][\s,]*\[")


def _no_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"an object has the key {max(keys, key=keys.count)!r} twice")
    return result


_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_no_repeated_keys)


def _count(text: str) -> None:
    """Refuse too much before any of it is built. Rows are objects or lists in a row, or the entries of a column."""
    limits.FILE_CELLS.check(sum(map(text.count, ",[{")))
    for column in _LONG_COLUMN.finditer(text):
        limits.ROWS.check(text.count(",", *column.span()) + 1)
    if text.count("{") + text.count("[") > limits.ROWS.most:
        for following in (_NEXT_OBJECT, _NEXT_LIST):
            limits.ROWS.check(1 + sum(1 for _ in islice(following.finditer(text), limits.ROWS.most)))


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each top-level value, with its line."""
    position, line = 0, 1
    while (start := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", position, start)
        try:
            document, position = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
        except RecursionError:
            raise InputError(f"line {line}: the JSON is nested too deeply") from None
        yield line, document
        line += text.count("\n", start, position)


def _as_rows(document: Any, columns: Columns) -> list[Any]:
    """A list of rows, from that, from an object that wraps one, or from any of pandas' layouts."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    values = list(document.values())
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [_paired(document["columns"], row) for row in document["data"]]
    if not columns.missing(columns.locate(list(document), "the JSON object")):
        if all(isinstance(value, list) for value in values):
            if len(set(map(len, values))) > 1:
                raise InputError("the columns have different lengths")
            limits.ROWS.check(len(values[0]))
            return [_paired(list(document), list(row)) for row in zip(*values, strict=True)]
        if all(isinstance(value, dict) for value in values):
            limits.ROWS.check(max(map(len, values)))
            labels = dict.fromkeys(label for value in values for label in value)
            return [{name: column[label] for name, column in document.items() if label in column} for label in labels]
        return [document]
    tables = [value for value in values if isinstance(value, list) and value and isinstance(value[0], dict)]
    if len(tables) > 1:
        raise InputError("the JSON object holds more than one list of rows: keep one")
    return tables[0] if tables else values if values and all(isinstance(v, dict) for v in values) else [document]


def _paired(names: list[Any], row: Any) -> dict[str, Any]:
    if not isinstance(row, list) or len(row) != len(names):
        raise InputError("a row does not have one value for each column")
    return dict(zip(map(str, names), row, strict=True))


def _cell(value: Any, depth: int = 0) -> str:
    if isinstance(value, list) and depth < 3:
        return f"[{', '.join(_cell(entry, depth + 1) for entry in value)}]"
    return "" if value is None else value if isinstance(value, str) else type(value).__name__


def read_json(text: str, columns: Columns) -> list[Record]:
    _count(text)
    documents = list(_documents(text))
    if len(documents) == 1:
        rows = [(f"row {number}", row) for number, row in enumerate(_as_rows(documents[0][1], columns), 1)]
    else:
        rows = [(f"line {line}", document) for line, document in documents]
    limits.ROWS.check(len(rows))
    records = []
    for place, row in rows:
        if isinstance(row, list):
            if columns.given is None:
                raise InputError(f"{place} is a list, with no key for each column: {columns.how_to_name()}")
            row = _paired(list(columns.given), row)
        if not isinstance(row, dict):
            raise InputError(f"{place} is not an object with a key for each column")
        cells = keyed_record(place, row, columns).cells
        records.append(Record(place, {name: _cell(value) for name, value in cells.items()}))
    return records
