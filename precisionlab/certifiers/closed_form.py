"""The exact formula, evaluated in balls."""

from typing import Any

from flint import ctx

from precisionlab.backends import BallBackend, Number
from precisionlab.certifiers.base import Certifier, Request
from precisionlab.deadline import Deadline
from precisionlab.problems import Problem
from precisionlab.problems.balls import Ball
from precisionlab.problems.exact import formula


class _WatchedBackend(BallBackend):
    """Every long loop of a formula branches or reads a constant, so that is where the deadline is checked."""

    def __init__(self, bits: int, deadline: Deadline) -> None:
        super().__init__(bits)
        self._deadline = deadline

    def branch(self, *arguments: Any) -> Number:
        self._deadline.check()
        return super().branch(*arguments)

    def real(self, x: Any) -> Number:
        self._deadline.check()
        return super().real(x)


def _enclose(problem: Problem, request: Request) -> Ball:
    closed_form, b = formula(problem), _WatchedBackend(ctx.prec, request.deadline)
    assert closed_form is not None
    with b.scope():
        return b.snapshot(closed_form(b)).to_ball()


CLOSED_FORM = Certifier(
    "closed-form",
    "exact rewriting, then the formula in balls",
    lambda problem: formula(problem) is not None,
    _enclose,
)
