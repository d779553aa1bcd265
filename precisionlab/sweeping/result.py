"""The rows of a sweep."""

from dataclasses import dataclass
from typing import Any

from precisionlab.backends import BallBackend, get_backend
from precisionlab.backends.exact import full_text
from precisionlab.problems import Problem
from precisionlab.problems.node import brief
from precisionlab.results.charts import Point, digits_panel, plotted_digits
from precisionlab.results.panels import Panel
from precisionlab.results.rows import Rows
from precisionlab.results.tables import cell_text
from precisionlab.solving.templates import is_same_input
from precisionlab.sweeping.row import SweepRow, bits_needed, by_problem, title_of
from precisionlab.sweeping.table import sweep_html, sweep_text

_MOST_PROBLEMS_AS_CURVES = 4


@dataclass(frozen=True, repr=False)
class SweepResult(Rows[SweepRow]):
    """The rows in the order problem, method, settings, backend. Printing it gives the table."""

    rows: tuple[SweepRow, ...]

    def records(self) -> list[dict[str, Any]]:
        """Plain rows, as in the JSON output."""
        return [row.record() for row in self.rows]

    def panel(self) -> Panel:
        """The correct digits against an input that varies; failing that, a setting; failing that, the bits."""
        templates = {text: str(k) for k, text in enumerate(dict.fromkeys(row.template for row in self.rows), 1)}
        has_inputs = len({cell_text(row.inputs) for row in self.rows}) > 1
        has_settings = len({(row.method, cell_text(row.given)) for row in self}) > len({row.method for row in self})

        def point(row: SweepRow) -> Point:
            b, given = get_backend(row.backend), {name: str(value) for name, value in row.given.items()}
            digits, which = plotted_digits(row.error, b.digits), [brief(row.template, 40)] * (len(templates) > 1)
            if has_inputs:
                return Point(row.inputs, digits, (*which, row.method, b.name, cell_text(given)))
            if len(templates) > _MOST_PROBLEMS_AS_CURVES:
                return Point({"problem": templates[row.template]}, digits, (row.method, b.name, cell_text(given)))
            if has_settings:
                return Point(given, digits, (*which, row.method, b.name))
            return Point({"bits": str(b.bits)}, digits, (*which, row.method, "(balls)" * isinstance(b, BallBackend)))

        return digits_panel(title_of(self.rows), [point(row) for row in self.rows])

    def select(self, **wanted: Any) -> "SweepResult":
        """The rows with these values of `problem`, `method`, `backend`, `status`, any setting or any input."""

        def has(row: SweepRow, name: str, value: Any) -> bool:
            if name in row.inputs:
                return is_same_input(row.inputs[name], value)
            found = row.settings[name] if name in row.settings else getattr(row, name, None)
            return full_text(found) == full_text(value)

        return SweepResult(tuple(row for row in self.rows if all(has(row, *pair) for pair in wanted.items())))

    def by_problem(self) -> "dict[Problem, SweepResult]":
        return {problem: SweepResult(tuple(rows)) for problem, rows in by_problem(self.rows).items()}

    def bits_needed(self) -> int | None:
        """About how many bits bring rounding down to the method's error, if some row has too few.

        For rows of one problem, method and settings.
        """
        return bits_needed(self.rows)

    def __repr__(self) -> str:
        return sweep_text(self)

    def _repr_html_(self) -> str:
        return sweep_html(self)
