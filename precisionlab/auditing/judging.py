"""Whether a claimed value is within a tolerance of a proved one. Only a proof passes it, or fails it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import acb, arb, ctx

from precisionlab import limits
from precisionlab.auditing.numerals import Mark
from precisionlab.auditing.submissions import Inputs, Submission, read_submissions
from precisionlab.backends import BallBackend
from precisionlab.problems import Constant, Real, constant, parameters
from precisionlab.references.finding import DEFAULT_DIGITS, find_references
from precisionlab.results.accuracy import RelativeError, relative_error
from precisionlab.results.decimals import log10
from precisionlab.results.enclosure import Enclosure
from precisionlab.results.status import Status
from precisionlab.running.runner import Runner
from precisionlab.solving.certification import check_timeout

_DIGITS_BEYOND_TOLERANCE = 8


def digits_for(rtol: Constant) -> int:
    """Enough that only an error within a hair of the tolerance is left undecided."""
    digits = DEFAULT_DIGITS if rtol == 0 else math.ceil(-log10(rtol.ball(16))) + _DIGITS_BEYOND_TOLERANCE
    limits.DIGITS.check(digits)
    return max(digits, DEFAULT_DIGITS)


def verdict(value: Any, truth: Any, rtol: arb, atol: arb) -> Status:
    """Whether |value - truth| <= atol + rtol |truth|, for balls."""
    if not (value.is_finite() and truth.is_finite()):
        return Status.OK if value == truth else Status.INACCURATE
    with ctx.workprec(128):
        distance, allowed = abs(value - truth), atol + rtol * abs(truth)
    return Status.OK if distance <= allowed else Status.INACCURATE if distance > allowed else Status.INDETERMINATE


@dataclass(frozen=True)
class CheckedRow:
    number: int
    submission: Submission
    status: Status
    reference: Enclosure | None = None
    error: RelativeError | None = None
    message: str | None = None

    def record(self) -> dict[str, Any]:
        """The row of `check`."""
        values = [str(constant(x) if isinstance(x, Fraction) else x) for x in self.submission.value]
        proved = self.reference.record() if self.reference else {}
        digits = math.inf if self.error is None else self.error.correct_digits
        return {
            "row": self.number,
            "problem": self.submission.problem and str(self.submission.problem),
            **dict(zip(("value", "value_imag"), values, strict=False)),
            "reference": proved.get("mid"),
            **({"reference_imag": proved.get("mid_imag")} if len(values) > 1 else {}),
            "error": self.error and self.error.text(),
            "upper_bounds": ["error"] * bool(self.error and self.error.is_bound),
            # An exact match has at least as many correct digits as the reference shows.
            "correct_digits": round(min(digits, self.reference.digits), 1) if self.reference and self.error else None,
            "status": self.status.value,
            "message": self.message,
        }


def check_file(
    path: Path,
    template: str,
    runner: Runner,
    *,
    column: str,
    rtol: Real,
    atol: Real,
    inputs: Inputs,
    mark: Mark | None,
    timeout: float | None,
) -> list[CheckedRow]:
    relative, absolute = parameters.non_negative("rtol", rtol), parameters.non_negative("atol", atol)
    check_timeout(timeout)
    submissions, digits = read_submissions(path, template, column, inputs, mark), digits_for(relative)
    references = find_references({s.problem: digits for s in submissions if s.problem}, runner, timeout)
    return [
        _checked(number, each, references.get(each.problem) if each.problem else None, relative, absolute)
        for number, each in enumerate(submissions, 1)
    ]


def _checked(
    number: int, submission: Submission, reference: Enclosure | None, rtol: Constant, atol: Constant
) -> CheckedRow:
    if submission.problem is None:
        return CheckedRow(number, submission, Status.UNSUPPORTED, message=submission.refusal)
    if reference is None:
        return CheckedRow(
            number, submission, Status.INDETERMINATE, message="no digit of the true value could be proved"
        )
    with (b := BallBackend(4 * reference.digits_asked + 64)).scope():
        parts = [b.real(part) for part in submission.value]
    value, truth = acb(*parts) if len(parts) > 1 else parts[0], reference.to_arb()
    status = verdict(value, truth, rtol.ball(64), atol.ball(64))
    message = f"the {reference.digits} digits that could be proved do not decide it"
    error = relative_error(value, truth)
    return CheckedRow(number, submission, status, reference, error, message if status == Status.INDETERMINATE else None)
