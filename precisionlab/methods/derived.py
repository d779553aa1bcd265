"""Extends a method to the quantities that are functions of those it computes, such as logpdf and var."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from precisionlab.backends import Backend, Number
from precisionlab.methods.base import Method, Settings
from precisionlab.problems import Problem
from precisionlab.problems.quantities import Derived

T = TypeVar("T")


def with_derived(method: Method) -> Method:
    """The definition is evaluated as it stands, in the backend's arithmetic, so whatever cancels in it shows."""
    return replace(
        method,
        run=partial(_run, method),
        plan=partial(_as_for_the_hardest, method.plan),
        seconds=method.seconds and partial(_as_for_the_hardest, method.seconds),
        unnamed=method.unnamed and partial(_as_for_the_hardest, method.unnamed),
        is_slow_to_plan=method.is_slow_to_plan and partial(_as_for_the_hardest, method.is_slow_to_plan),
        doubt=method.doubt and partial(_doubt, method),
        rounding_bound=method.rounding_bound and partial(_unless_derived, method.rounding_bound),
    )


def _as_for_the_hardest(ask: Callable[..., T], problem: Problem, *rest: Any) -> T:
    return ask(problem.definition().needs[0] if isinstance(problem, Derived) else problem, *rest)


def _unless_derived(ask: Callable[..., T], problem: Problem, *rest: Any) -> T | None:
    return None if isinstance(problem, Derived) else ask(problem, *rest)


def _run(method: Method, problem: Problem, b: Backend, /, **settings: Any) -> Number:
    if not isinstance(problem, Derived):
        return method.run(problem, b, **settings)
    needs, combine = problem.definition()
    return b.real(combine(b, [method.run(need, b, **settings) for need in needs]))


def _doubt(method: Method, problem: Problem, b: Backend, settings: Settings, value: Number) -> Number:
    """How far the result moves when each part does by its own doubt, and by its rounding."""
    assert method.doubt is not None
    if not isinstance(problem, Derived):
        return method.doubt(problem, b, settings, value)
    needs, combine = problem.definition()
    parts, total = [method.run(need, b, **settings) for need in needs], b.real(0)
    for index, (need, part) in enumerate(zip(needs, parts, strict=True)):
        moved = part + method.doubt(need, b, settings, part) + 2 * b.real(b.epsilon) * b.abs(part)
        total += b.abs(b.mid(combine(b, [*parts[:index], moved, *parts[index + 1 :]])) - b.mid(value))
    return total
