"""From a user's file to a problem and a claimed value for each row."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Any

from precisionlab import limits
from precisionlab.auditing.delimited import read_delimited
from precisionlab.auditing.json_tables import read_json
from precisionlab.auditing.numerals import Mark, decimal_marks, read_number
from precisionlab.auditing.records import Columns, Record
from precisionlab.backends import get_backend
from precisionlab.backends.exact import full_text
from precisionlab.errors import InputError
from precisionlab.language import free_names, parse
from precisionlab.problems import Constant, Problem, constant
from precisionlab.problems.node import brief
from precisionlab.running.files import read_text
from precisionlab.solving.templates import bind

Marks = Mapping[str, Mark | None]

# The problem language would take these for arithmetic.
_DATE_OR_ACCOUNTING = re.compile(r"\d{1,4}([-/])\d{1,2}\1\d{1,4}.*|\([\d.,]+\)|0\d/\d+|\d+/0\d|\d+-\d+")


class Inputs(StrEnum):
    DECIMAL = "decimal"
    FLOAT64 = "float64"
    FLOAT32 = "float32"


@dataclass(frozen=True)
class Submission:
    place: str
    inputs: str
    """The row's bindings, for display."""
    problem: Problem | None
    refusal: str | None
    """Why the row's inputs state no problem, such as a negative sigma."""
    value: tuple[Fraction | float, ...]
    """The real part, and the imaginary one if the file has it. A float is NaN or infinite."""


def read_submissions(path: Path, template: str, column: str, inputs: Inputs, mark: Mark | None) -> list[Submission]:
    names = free_names(template)
    if column in names:
        raise InputError(f"{column} is both a name in the problem and the column to check: rename one")
    text = read_text(path)
    try:
        wanted = [*names, column, f"{column}_imag"]
        records = read_records(text, Columns(wanted[:-1], wanted[-1:]), path.suffix.lower())
        columns = {name: [record.cells.get(name, "") for record in records] for name in wanted}
        marks: Marks = dict.fromkeys(wanted, mark) if mark else decimal_marks(columns)
        submissions = [_submission(record, template, names, inputs, marks, mark is not None) for record in records]
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    if all(submission.problem is None for submission in submissions):
        raise InputError(f"{path}: {submissions[0].place}: {submissions[0].refusal}")
    return submissions


def read_records(text: str, columns: Columns, suffix: str = "") -> list[Record]:
    if not text.strip():
        raise InputError("the file is empty")
    is_json = suffix in (".json", ".jsonl", ".ndjson") or re.match(r'\s*(\[\s*[{\]]|\{\s*")', text)
    if not (records := (read_json if is_json else read_delimited)(text, columns)):
        raise InputError("there are no rows to check")
    limits.ROWS.check(len(records))
    return records


def _submission(
    record: Record, template: str, names: Sequence[str], inputs: Inputs, marks: Marks, is_stated: bool
) -> Submission:
    cells: dict[str, Any] = {}
    for name, text in record.cells.items():
        try:
            if name in names and not text.strip():
                raise InputError("the cell is empty")
            cells[name] = read_number(text, marks[name], is_stated)
            if cells[name] is None:
                cells[name] = _expression(text, is_input=name in names)
        except InputError as error:
            raise type(error)(f"{record.place}, column {name}: {error}") from None
    value = tuple(cell for name, cell in cells.items() if name not in names)
    shown = " ".join(f"{name}={brief(_text(cells[name]), 24)}" for name in names)
    try:
        problem = bind(template, {name: _as_seen(cells[name], inputs) for name in names})
    except InputError as error:
        return Submission(record.place, shown, None, str(error), value)
    if problem.is_complex and len(value) == 1:
        raise InputError(f"the problem's value is complex: add a column {list(cells)[-1]}_imag")
    return Submission(record.place, shown, problem, None, value)


def _text(cell: Any) -> str:
    return full_text(constant(cell) if isinstance(cell, Fraction) else cell)


def _expression(text: str, is_input: bool) -> Any:
    """An input may be anything of the problem language, such as sqrt(2) or a list; a value may be a fraction."""
    refusal = InputError(f"{brief(text.strip())!r} is not a number")
    if _DATE_OR_ACCOUNTING.fullmatch(text.strip()) or "#" in text:
        raise refusal
    try:
        value = parse(text)
    except InputError as error:
        raise (error if is_input and "(" in text else refusal) from None
    if not is_input and (not isinstance(value, Constant) or value.rational is None):
        raise refusal
    return value if is_input else value.rational


def _as_seen(value: Any, inputs: Inputs) -> Any:
    if isinstance(value, list):
        return [_as_seen(entry, inputs) for entry in value]
    if inputs == Inputs.DECIMAL or not isinstance(value, Fraction | Constant):
        return value
    with (b := get_backend(inputs.value)).scope():
        rounded = float(b.real(value))
    return Fraction(rounded) if math.isfinite(rounded) else rounded
