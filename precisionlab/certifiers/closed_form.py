"""The exact formula, evaluated in balls."""

from typing import Any

from flint import ctx

from precisionlab.backends import BallBackend, Number
from precisionlab.certifiers.base import Certifier, Request
from precisionlab.deadline import Deadline
from precisionlab.families.base import Family
from precisionlab.problems import Problem
from precisionlab.problems.balls import Ball
from precisionlab.problems.constants import Constant
from precisionlab.problems.exact import formula
from precisionlab.problems.quantities import AtPoint

_INSTANT_BITS = 200
_LEAST_MODEST, _GREATEST_MODEST = 1e-30, 10_000


class _WatchedBackend(BallBackend):
    """Every long loop of a formula branches or reads a constant, so that is where the deadline is checked."""

    def __init__(self, bits: int, deadline: Deadline) -> None:
        super().__init__(bits)
        self._deadline = deadline

    def check_time(self) -> None:
        self._deadline.check()

    def branch(self, *arguments: Any) -> Any:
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


def _is_modest(x: Constant) -> bool:
    return x == 0 or _LEAST_MODEST < abs(x.ball(16)) <= _GREATEST_MODEST


def _is_instant(problem: Problem, bits: int) -> bool:
    """A function of one family, where few digits and modest numbers keep each special function short."""
    if bits > _INSTANT_BITS or not isinstance(problem, AtPoint) or not isinstance(problem.variable, Family):
        return False
    numbers = [x for node in (problem, problem.variable) for x in vars(node).values() if isinstance(x, Constant)]
    is_modest = problem.variable.is_instant and len(problem.text) < 150 and all(map(_is_modest, numbers))
    return is_modest and formula(problem) is not None


CLOSED_FORM = Certifier(
    "closed-form",
    "exact rewriting, then the formula in balls",
    lambda problem: formula(problem) is not None,
    _enclose,
    is_instant=_is_instant,
)
