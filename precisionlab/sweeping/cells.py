"""The cells of a sweep: one method, with complete settings, on one backend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from precisionlab import limits
from precisionlab.backends import Backend, BallBackend, Snapshot, get_backend
from precisionlab.certifiers.prover import good_bits
from precisionlab.errors import InputError, UnsupportedError, unknown_name
from precisionlab.methods import METHODS, Method, Settings, takes_setting
from precisionlab.problems import Problem, parameters
from precisionlab.references.finding import task_key
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status
from precisionlab.running.isolation import Failure
from precisionlab.running.runner import Task
from precisionlab.solving.evaluation import default_method
from precisionlab.solving.one_run import plan, run_planned, warn_if_long
from precisionlab.solving.templates import combinations, expanded

_EXACT_GUARD_BITS = 64
_EXACT_MARGIN_BITS = 16
_EXACT_ATTEMPTS = 4


@dataclass(frozen=True)
class Cell:
    problem: Problem
    method: Method
    backend: str
    settings: Settings
    refusal: str | None = None
    """Why the method does not take the problem, if it does not."""
    given: Settings = field(default_factory=dict)
    """The settings that the user chose, as against the defaults."""
    template: str = ""
    inputs: Mapping[str, str] = field(default_factory=dict)

    def _key(self, kind: str) -> str | None:
        if METHODS.get(self.method.name) is not self.method:
            return None
        return task_key(self.problem, kind, self.method.name, self.backend, sorted(self.settings.items()))

    def task(self) -> Task:
        return Task(partial(_run, self), self._key("run"))

    def exact_task(self) -> Task:
        """The same algorithm in balls so tight that they stand for exact arithmetic on this backend."""
        return Task(partial(_run_exactly, self), self._key("exact"))

    def exact_twin(self) -> "Cell":
        """The cell whose value in exact arithmetic is this one's and is the cheapest to enclose."""
        if self.method.exact_twin is None:
            return self
        twin = METHODS[self.method.exact_twin]
        shared = {name: value for name, value in self.settings.items() if takes_setting(twin, name)}
        try:
            return replace(self, method=twin, settings=plan(self.problem, twin, get_backend(self.backend), shared))
        except InputError:
            return self

    def estimate(self, result: Any) -> Estimate:
        """From what `task` gave."""
        made = partial(Estimate, self.problem, self.method.name, self.backend, self.settings)
        if isinstance(result, Failure):
            return made(None, result.status, 0.0, result.message)
        snapshot = result["snapshot"] and Snapshot.from_json(result["snapshot"])
        return made(snapshot, Status(result["status"]), result["seconds"], result["message"])


def _run(cell: Cell) -> dict[str, Any]:
    b = get_backend(cell.backend)
    estimate = run_planned(cell.problem, cell.method, b, cell.settings)
    bound = None
    if cell.method.rounding_bound and not isinstance(b, BallBackend):
        with (balls := BallBackend(64)).scope():
            ball = cell.method.rounding_bound(cell.problem, b, cell.settings, balls)
            bound = None if ball is None else balls.snapshot(ball).to_json()
    return {
        "snapshot": estimate.snapshot and estimate.snapshot.to_json(),
        "status": estimate.status.value,
        "seconds": estimate.seconds,
        "message": estimate.message,
        "bound": bound,
    }


def _run_exactly(cell: Cell) -> dict[str, Any]:
    wanted = get_backend(cell.backend).bits + _EXACT_MARGIN_BITS
    bits, best = wanted + _EXACT_GUARD_BITS - _EXACT_MARGIN_BITS, None
    for _ in range(_EXACT_ATTEMPTS):
        snapshot = run_planned(cell.problem, cell.method, BallBackend(bits), cell.settings).snapshot
        accuracy = -math.inf if snapshot is None else good_bits(snapshot.to_ball())
        if snapshot is not None and accuracy > 0:
            best = snapshot.to_json()
        if accuracy >= wanted:
            break
        bits += int(wanted - accuracy) + 2 * _EXACT_MARGIN_BITS if accuracy > 0 else bits + _EXACT_GUARD_BITS
    return {"snapshot": best}


def _methods_for(
    problem: Problem, named: Sequence[Method] | None, b: Backend, settings: Settings
) -> list[tuple[Method, Settings]]:
    """Each method, with the settings to put under the user's."""
    if named:
        return [(method, {}) for method in named]
    default = default_method(problem, b, settings)
    return [(default.method, default.under)]


def cells_per_problem(methods: Sequence[Method] | None, backends: Sequence[Backend], settings: Settings) -> int:
    """Known before any problem is built, since a default method is one that takes all the settings."""
    each: Sequence[Method | None] = methods or [None]
    return len(backends) * sum(
        math.prod(
            len(_choices(method, name, values))
            for name, values in settings.items()
            if method is None or takes_setting(method, name)
        )
        for method in each
    )


def grid(
    problems: Sequence[Problem], methods: Sequence[Method] | None, backends: Sequence[Backend], settings: Settings
) -> list[Cell]:
    """Every combination, each method with those of the settings that it has. Bad input is refused here."""
    first = {name: _choices(None, name, values)[0] for name, values in settings.items()}
    chosen = {problem: _methods_for(problem, methods, backends[0], first) for problem in problems}
    distinct = list({id(method): method for group in chosen.values() for method, _ in group}.values())
    for name in settings:
        if not any(takes_setting(method, name) for method in distinct):
            known = [setting.name for method in distinct for setting in method.settings or ()]
            raise unknown_name("setting", name, known, "" if known else "these methods have no settings")
    axes = {
        id(method): {name: _choices(method, name, v) for name, v in settings.items() if takes_setting(method, name)}
        for method in distinct
    }
    sizes = (math.prod(map(len, axes[id(method)].values())) for group in chosen.values() for method, _ in group)
    limits.CELLS.check(sum(sizes) * len(backends))
    return [
        _planned(problem, method, b, given, under)
        for problem, group in chosen.items()
        for method, under in group
        for given in combinations(axes[id(method)])
        for b in backends
    ]


def _choices(method: Method | None, name: str, values: Any) -> list[Any]:
    if not parameters.is_list(values):
        return expanded([values])
    if isinstance(values, tuple) and method is not None and method.settings is not None:
        try:
            method.read_settings({name: values})
        except InputError:
            pass
        else:
            return [values]  # one value that is a pair, such as a range of scales
    if not (choices := expanded(values)):
        raise InputError(f"the setting {name} has no values")
    return choices


def _planned(problem: Problem, method: Method, b: Backend, given: Settings, under: Settings) -> Cell:
    checked = method.read_settings(given)
    try:
        settings = plan(problem, method, b, {**under, **checked})
    except UnsupportedError as error:
        return Cell(problem, method, b.name, checked, str(error), checked)
    warn_if_long(problem, method, b, settings)
    return Cell(problem, method, b.name, settings, None, checked)
