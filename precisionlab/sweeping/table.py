"""A sweep for a reader: each problem's proved value, a row a cell, and what the rows mean."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from precisionlab.backends.exact import full_text
from precisionlab.methods import METHODS
from precisionlab.problems import Problem
from precisionlab.problems.node import brief
from precisionlab.references.finding import DEFAULT_DIGITS
from precisionlab.results.accuracy import RelativeError, digits_text
from precisionlab.results.enclosure import complex_text
from precisionlab.results.rows import input_key
from precisionlab.results.tables import WIDTH, aligned, cell_text, html_lines, html_table, wrapped
from precisionlab.sweeping.row import SweepRow, bits_needed, by_problem, title_of

_MOST_POINTS_APART, _MOST_PROBLEMS_APART = 4, 24
_NUMERIC_COLUMNS = ("value", "digits", "error", "= method", "+ rounding")
_DISPENSABLE_COLUMNS = ("limited by", "error")
_NO_PROOF = ["no certified value: errors compare with the same method at a higher precision, not with a proof"]


@dataclass(frozen=True)
class Summary:
    """The rows of one problem, or of many that differ in their inputs."""

    heading: list[str]
    columns: list[str]
    rows: list[list[str]]
    notes: list[str]


def summarize(result: Sequence[SweepRow], value_digits: int = 12) -> Summary:
    first, common = result[0], _common_settings(result)
    methods = dict.fromkeys(row.method for row in result)
    by_method = {name: _common_settings([row for row in result if row.method == name]) for name in methods}
    cells = [_cells(row, by_method[row.method], value_digits) for row in result]
    if is_of_many := any(row.problem != first.problem for row in result):
        cells = [which | own for which, own in zip(_which_problem(result, cells[0]), cells, strict=True)]
        heading = [brief(title_of(result), 3 * WIDTH), *_NO_PROOF * any(row.reference is None for row in result)]
    else:
        heading = [brief(first.problem, 3 * WIDTH), *_reference_lines(first)]
    columns = [name for name in cells[0] if any(row[name] for row in cells)]
    heading += [f"settings: {cell_text(common)}"] * bool(common)
    for method, settings in by_method.items():
        own = {name: value for name, value in settings.items() if name not in common}
        heading += [f"settings of {brief(method, 24)}: {cell_text(own)}"] * bool(own)
    return Summary(heading, columns, [[row[name] for name in columns] for row in cells], _notes(result, is_of_many))


def _which_problem(result: Sequence[SweepRow], taken: Mapping[str, str]) -> list[dict[str, str]]:
    names = {name: input_key(name, taken) for row in result for name in row.inputs}
    are_alike = len({row.template for row in result}) == 1
    return [
        {"problem": "" if are_alike else brief(row.template, 40)}
        | {key: brief(row.inputs.get(name, ""), 24) for name, key in names.items()}
        for row in result
    ]


def _common_settings(rows: Sequence[SweepRow]) -> dict[str, Any]:
    return {
        name: value
        for name, value in rows[0].settings.items()
        if all(name in row.settings and full_text(row.settings[name]) == full_text(value) for row in rows)
    }


def _cells(row: SweepRow, shared: dict[str, Any], value_digits: int) -> dict[str, str]:
    real, imag = row.value_text(value_digits // 2 if row.problem.is_complex else value_digits)
    return {
        "method": brief(row.method, 24),
        "backend": row.backend,
        "settings": cell_text({name: value for name, value in row.given.items() if name not in shared}),
        "value": complex_text(real, imag) if real else "",
        "digits": digits_text(row.error),
        "error": cell_text(row.error),
        "= method": cell_text(row.method_error),
        "+ rounding": cell_text(row.rounding_error),
        "limited by": row.limited_by or "",
        "status": row.status.value,
    }


def _reference_lines(row: SweepRow) -> list[str]:
    if row.reference is None:
        return _NO_PROOF
    shown = replace(row.reference, digits_asked=min(row.reference.digits_asked, DEFAULT_DIGITS))
    return [f"= {shown}  (certified: {shown.certifier})"]


def _notes(result: Sequence[SweepRow], is_of_many: bool) -> list[str]:
    groups: dict[tuple[str, str], list[SweepRow]] = {}
    for row in result:
        groups.setdefault((row.method, cell_text(row.given)), []).append(row)
    notes = []
    for (method, given), rows in groups.items():
        if bits := max(bits_needed(each) or 0 for each in by_problem(rows).values()):
            name = f"{method} with {given}" if sum(other == method for other, _ in groups) > 1 else method
            cause = METHODS[method].limited_by if method in METHODS else "method"
            amount = f"{'up to ' * is_of_many}about {bits}"
            notes.append(f"{name} needs {amount} bits to bring its rounding error down to its {cause} error.")
    for row in () if is_of_many else result:
        if row.radius is not None and row.snapshot and row.snapshot.is_finite and row.value:
            spread = RelativeError((row.radius / abs(row.value))._mpf_).text(2)
            notes += [f"{row.method} on {row.backend}: the ball's relative radius, {spread}, covers rounding only."]
    notes += dict.fromkeys(f"{row.method}: {row.message}" for row in result if row.message)
    return notes if len(notes) <= 12 else [*notes[:11], f"({len(notes) - 11} more notes: the JSON has every field)"]


def _fitted(result: Sequence[SweepRow]) -> tuple[Summary, str]:
    """Shorter values, and then fewer columns, until the table fits."""
    for value_digits, dropped in ((12, 0), (10, 0), (8, 0), (6, 0), (8, 1), (6, 1), (6, 2)):
        summary = summarize(result, value_digits)
        kept = [i for i, name in enumerate(summary.columns) if name not in _DISPENSABLE_COLUMNS[:dropped]]
        rows = ([row[i] for i in kept] for row in summary.rows)
        table = aligned([summary.columns[i] for i in kept], rows, _NUMERIC_COLUMNS)
        if max(map(len, table.splitlines())) <= WIDTH:
            break
    return summary, table


def is_one_table(problems: Iterable[tuple[Problem, Mapping[str, str]]]) -> bool:
    """Whether these problems, each with its inputs, are too many for a table and a plot apiece."""
    inputs = dict(problems)
    return len(inputs) > (_MOST_POINTS_APART if any(inputs.values()) else _MOST_PROBLEMS_APART)


def parts(result: Sequence[SweepRow]) -> list[Sequence[SweepRow]]:
    """The rows of each table."""
    return [result] if is_one_table((row.problem, row.inputs) for row in result) else list(by_problem(result).values())


def sweep_text(result: Sequence[SweepRow]) -> str:
    pieces = []
    for rows in parts(result):
        summary, table = _fitted(rows)
        pieces += [wrapped(summary.heading), table, wrapped(summary.notes)]
    return "\n\n".join(piece for piece in pieces if piece)


def sweep_html(result: Sequence[SweepRow]) -> str:
    summaries = map(summarize, parts(result))
    return "".join(html_lines(s.heading) + html_table(s.columns, s.rows) + html_lines(s.notes) for s in summaries)
