"""One value by a method, named or not."""

from collections.abc import Iterable
from typing import Any, NamedTuple, overload

from precisionlab.backends import Backend, get_backend
from precisionlab.errors import UnsupportedError, warn
from precisionlab.methods import Method, MethodLike, Settings, get_method
from precisionlab.methods.distribution import UnresolvedWarning
from precisionlab.problems import Problem
from precisionlab.problems.node import brief
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status
from precisionlab.solving.certification import problems_in
from precisionlab.solving.default_answer import default_answer, no_default, preferred_methods
from precisionlab.solving.one_run import plan, run_planned, warn_if_long


@overload
def evaluate(
    problem: Problem | str, method: MethodLike | None = None, backend: str | Backend = "float64", **settings: Any
) -> Estimate: ...
@overload
def evaluate(
    problem: Iterable[Any], method: MethodLike | None = None, backend: str | Backend = "float64", **settings: Any
) -> Any: ...
def evaluate(
    problem: Any, method: MethodLike | None = None, backend: str | Backend = "float64", **settings: Any
) -> Any:
    """The problem's value in the backend's arithmetic. `status` says what became of it.

    A named method runs as it is, and its failures are shown. With no method named the value has 12 digits on
    float64, and the same share of any other backend's: it is that of the first method that can vouch for them, or
    else the certified value rounded, with `method` set to "certified". Failing both, the best value found has the
    status "short", and comes with an UnresolvedWarning.

    A list or an array of problems gives a list or an array of estimates.

    Raises InputError if the method cannot take the problem or the settings.

    >>> import precisionlab as pl
    >>> estimate = pl.evaluate("sf(iid_sum(LogNormal(0, 2), 5), 1e4)")
    >>> f"{float(estimate):.9e}", estimate.method
    ('1.038037520e-05', 'certified')
    """
    problems, arranged = problems_in(problem)
    estimates = [evaluate_with(each, method, backend, settings) for each in problems]
    if short := [each for each in estimates if each.status == Status.SHORT]:
        which = f"{len(short)} of {len(problems)} fell short. The first is {brief(short[0].problem)}: "
        warn(which * (len(problems) > 1) + str(short[0].message), UnresolvedWarning)
    return arranged(estimates)


def evaluate_with(problem: Problem, method: MethodLike | None, backend: str | Backend, settings: Settings) -> Estimate:
    b = get_backend(backend)
    if method is None:
        return default_answer(problem, b, settings)
    chosen = get_method(method)
    planned = plan(problem, chosen, b, settings)
    warn_if_long(problem, chosen, b, planned)
    return run_planned(problem, chosen, b, planned)


class Default(NamedTuple):
    method: Method
    under: Settings
    """Settings to put under the user's."""
    planned: Settings


def _as_default(problem: Problem, method: Method, b: Backend, settings: Settings) -> Default | None:
    with b.scope():
        under = method.unnamed(problem, b) if method.unnamed else {}
    return None if under is None else Default(method, under, plan(problem, method, b, {**under, **settings}))


def default_method(problem: Problem, b: Backend, settings: Settings) -> Default:
    """For a sweep: the first preferred method that takes the problem and the settings."""
    reason = ""
    for method in preferred_methods(settings):
        try:
            if (default := _as_default(problem, method, b, settings)) is not None:
                return default
            reason = f"{method.name} would not be accurate"
        except UnsupportedError as error:
            reason = f"{method.name}: {error}"
    raise no_default(reason)
