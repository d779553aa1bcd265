"""The rows of a sweep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from precisionlab.backends import BallBackend, get_backend
from precisionlab.backends.exact import full_text
from precisionlab.methods import METHODS, Settings
from precisionlab.problems import Problem
from precisionlab.problems.node import brief
from precisionlab.results.accuracy import RelativeError
from precisionlab.results.charts import Point, digits_panel, plotted_digits
from precisionlab.results.enclosure import Enclosure
from precisionlab.results.estimate import Estimate
from precisionlab.results.panels import Panel
from precisionlab.results.pickling import State
from precisionlab.results.rows import Rows, with_inputs
from precisionlab.results.settings import restored_settings, stored_settings
from precisionlab.results.status import Status
from precisionlab.results.tables import cell_text
from precisionlab.solving.templates import is_same_input

ERRORS = ("error", "method_error", "rounding_error")
_MOST_PROBLEMS_AS_CURVES = 4


@dataclass(frozen=True, repr=False)
class SweepRow(Estimate):
    """An estimate with its errors. An error that does not apply, or could not be found, is None."""

    given: Settings = field(default_factory=dict)
    """The settings that the user chose; `settings` has the defaults too."""
    reference: Enclosure | None = None
    """Where this is None, `error` compares with `exact`: a higher precision, not a proof."""
    exact: Estimate | None = None
    """The same method and settings in tight balls."""
    error: RelativeError | None = None
    method_error: RelativeError | None = None
    rounding_error: RelativeError | None = None
    rounding_bound: RelativeError | None = None
    template: str = ""
    """The problem's text before its free names were bound."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """The text of what each was bound to."""

    @property
    def correct_digits(self) -> float | None:
        return None if self.error is None else self.error.correct_digits

    @property
    def limited_by(self) -> str | None:
        """The larger part of the error, where both parts are known well enough to say."""
        if self.method_error is None or self.rounding_error is None or (self.error and not self.error.value):
            return None
        rounding_is_larger = self.rounding_error.value > self.method_error.value
        if (self.rounding_error if rounding_is_larger else self.method_error).is_bound:
            return None
        if rounding_is_larger:
            return "range" if self.status in (Status.UNDERFLOW, Status.OVERFLOW) else "rounding"
        return METHODS[self.method].limited_by if self.method in METHODS else "method"

    def record(self) -> dict[str, Any]:
        """The row of `sweep`. `upper_bounds` names the errors that are bounds and not measurements."""
        if self.reference is not None:
            proved = self.reference.record()
            real, imag, kind = proved["mid"], proved.get("mid_imag"), "certified"
        elif self.exact is not None:
            (real, imag), kind = self.exact.value_text(), "higher precision"
        else:
            real = imag = kind = None
        errors = {name: getattr(self, name) for name in (*ERRORS, "rounding_bound")}
        digits = self.correct_digits
        record = {
            **super().record(),
            "reference": real,
            **({"reference_imag": imag} if self.problem.is_complex else {}),
            "reference_kind": kind,
            **{name: error and error.text() for name, error in errors.items()},
            "upper_bounds": [name for name in ERRORS if errors[name] and errors[name].is_bound],
            "correct_digits": None if digits is None or math.isinf(digits) else round(digits, 1),
            "message": self.message,
        }
        return with_inputs(record, self.inputs)

    def _to_state(self) -> State:
        return super()._to_state() | {"given": stored_settings(self.method, self.given)}

    @classmethod
    def _from_state(cls, state: State) -> State:
        return super()._from_state(state) | {"given": restored_settings(state["method"], state["given"])}

    def __repr__(self) -> str:
        return f"<SweepRow {self}: {self.origin}; error {self.error}>"


@dataclass(frozen=True, repr=False)
class SweepResult(Rows[SweepRow]):
    """The rows in the order problem, method, settings, backend. Printing it gives the table."""

    rows: tuple[SweepRow, ...]

    def records(self) -> list[dict[str, Any]]:
        """Plain rows, as in the JSON output."""
        return [row.record() for row in self.rows]

    @property
    def title(self) -> str:
        templates = {row.template or str(row.problem) for row in self.rows}
        return templates.pop() if len(templates) == 1 else f"{len(templates)} problems"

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

        return digits_panel(self.title, [point(row) for row in self.rows])

    def select(self, **wanted: Any) -> "SweepResult":
        """The rows with these values of `problem`, `method`, `backend`, `status`, any setting or any input."""

        def has(row: SweepRow, name: str, value: Any) -> bool:
            if name in row.inputs:
                return is_same_input(row.inputs[name], value)
            found = row.settings[name] if name in row.settings else getattr(row, name, None)
            return full_text(found) == full_text(value)

        return SweepResult(tuple(row for row in self.rows if all(has(row, *pair) for pair in wanted.items())))

    def by_problem(self) -> "dict[Problem, SweepResult]":
        groups: dict[Problem, list[SweepRow]] = {}
        for row in self.rows:
            groups.setdefault(row.problem, []).append(row)
        return {problem: SweepResult(tuple(rows)) for problem, rows in groups.items()}

    def bits_needed(self) -> int | None:
        """About how many bits bring rounding down to the method's error, if some row has too few.

        For rows of one problem, method and settings. Rounding error halves with each bit, so any row
        in which both errors are measured gives the figure; the widest is furthest from other effects.
        """
        if not any(row.limited_by == "rounding" for row in self.rows) or len({str(r.settings) for r in self}) > 1:
            return None
        estimates = {
            get_backend(row.backend).bits: (row.rounding_error.log10 - row.method_error.log10) * math.log2(10)
            for row in self.rows
            if row.rounding_error and row.method_error
            if not (row.rounding_error.is_bound or row.method_error.is_bound or row.limited_by == "range")
            if not isinstance(get_backend(row.backend), BallBackend)
        }
        finite = [(bits, excess) for bits, excess in estimates.items() if math.isfinite(excess)]
        return math.ceil(sum(max(finite))) if finite else None

    def __repr__(self) -> str:
        from precisionlab.sweeping.table import sweep_text

        return sweep_text(self)

    def _repr_html_(self) -> str:
        from precisionlab.sweeping.table import sweep_html

        return sweep_html(self)
