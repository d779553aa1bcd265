"""The value when no method is named: one that a method vouches for, or the certified one, or a stated shortfall."""

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from flint import arb

from precisionlab.backends import Backend, Flags, Number, Snapshot
from precisionlab.certifiers import CERTIFIERS
from precisionlab.errors import CertificationError, InputError, LimitError, UnableError, UnsupportedError
from precisionlab.methods import METHODS, PREFERRED, Method, Settings, takes_setting
from precisionlab.methods.distribution import UnresolvedWarning
from precisionlab.problems import Problem
from precisionlab.results.estimate import Estimate
from precisionlab.results.status import Status
from precisionlab.solving.certification import certify
from precisionlab.solving.one_run import expected_seconds, plan, run_planned, status_of, warn_if_long

CERTIFIED = "certified"
"""The `method` of a value that was proved and then rounded."""

_SHARE_OF_DIGITS = 12 / (52 * math.log10(2))
"""12 digits of a double."""
_CAUTION = 1.5
"""An estimated error is taken to be this much larger."""
_PROOF_SECONDS = 30
_SLOW_SECONDS = 1
"""A method that expects to take longer waits until a proof has been tried."""
_ADVICE = "Try certify with a longer timeout, or name a method and refine its settings"


class _Candidate(NamedTuple):
    estimate: Estimate
    digits: float
    """How many are confirmed, or -inf."""


def digits_promised(b: Backend) -> int:
    return math.floor(_SHARE_OF_DIGITS * b.digits + 1e-9)


def preferred_methods(settings: Settings) -> list[Method]:
    """Those that have all these settings."""
    methods = [METHODS[name] for name in PREFERRED if all(takes_setting(METHODS[name], key) for key in settings)]
    if not methods:
        raise no_default(f"none of {', '.join(PREFERRED)} has the settings {', '.join(settings)}")
    return methods


def no_default(reason: str) -> UnsupportedError:
    return UnsupportedError(f"no method is the default for this problem ({reason}): name one, or try certify")


def default_answer(problem: Problem, b: Backend, settings: Settings) -> Estimate:
    start = time.perf_counter()
    search, found = _Search(problem, b, settings), []
    for candidate in search.candidates():
        found.append(candidate)
        if candidate.digits >= digits_promised(b):
            return replace(candidate.estimate, seconds=time.perf_counter() - start)
    if not found:
        raise search.refusal
    return replace(_best_of(found, b), seconds=time.perf_counter() - start)


class _Search:
    def __init__(self, problem: Problem, b: Backend, settings: Settings) -> None:
        self.problem, self.b, self.settings = problem, b, settings
        self.refusal: InputError = no_default("none takes it")
        self._slow: list[Method] = []

    def candidates(self) -> Iterator[_Candidate]:
        """Settings ask for a method that has them, so the first such is then the only candidate."""
        methods = preferred_methods(self.settings)
        if self.settings:
            yield from islice(self._attempts(methods, may_wait=False), 1)
            return
        closed_form, *others = methods
        yield from self._attempts([closed_form], may_wait=True)
        quick = next((each.name for each in CERTIFIERS if each.is_quick(self.problem)), None)
        if quick and (proved := _rounded_proof(self.problem, self.b, quick)):
            yield proved
        yield from self._attempts(others, may_wait=True)
        if proved := _rounded_proof(self.problem, self.b):
            yield proved
        yield from self._attempts(self._slow, may_wait=False)

    def _attempts(self, methods: list[Method], may_wait: bool) -> Iterator[_Candidate]:
        problem, b = self.problem, self.b
        for method in methods:
            try:
                if may_wait and method.is_slow_to_plan and method.is_slow_to_plan(problem):
                    self._slow.append(method)
                    continue
                planned = plan(problem, method, b, {**method.careful, **self.settings})
            except UnsupportedError as error:
                self.refusal = no_default(f"{method.name}: {error}")
            except LimitError as error:
                self.refusal = error
            else:
                if may_wait and expected_seconds(problem, method, b, planned) > _SLOW_SECONDS:
                    self._slow.append(method)
                else:
                    yield _attempt(problem, method, b, planned)


def _attempt(problem: Problem, method: Method, b: Backend, settings: Settings) -> _Candidate:
    warn_if_long(problem, method, b, settings)
    # The doubt says more than a method's own warning would.
    with warnings.catch_warnings(action="ignore", category=UnresolvedWarning):
        try:
            estimate = run_planned(problem, method, b, settings)
        except (UnsupportedError, LimitError) as error:
            estimate = Estimate(problem, method.name, b.name, settings, None, Status.INDETERMINATE, 0, str(error))
        if estimate.snapshot is not None and estimate.status != Status.IMPOSSIBLE and method.doubt is not None:
            with suppress(UnableError, UnsupportedError, LimitError), b.scope():
                doubt = b.snapshot(method.doubt(problem, b, settings, _as_number(b, estimate.snapshot)))
                return _Candidate(estimate, _digits(estimate.snapshot, _CAUTION * abs(doubt.to_ball().mid())))
    return _Candidate(estimate, -math.inf)


def _as_number(b: Backend, snapshot: Snapshot) -> Number:
    """Rounded once. A ball keeps its radius."""
    ball = snapshot.to_ball()
    if not snapshot.is_finite and snapshot.imag is None:
        return b.real(float(ball))
    return b.real(ball) if snapshot.imag is None else b.complex(b.real(ball.real), b.real(ball.imag))


def _digits(value: Snapshot, error: arb) -> float:
    """What that error and the value's own radius leave."""
    ball = value.to_ball()
    error += ball.real.rad()
    if error.is_zero():
        return math.inf
    digits = float((abs(ball.mid()) / error).log()) / math.log(10)
    return digits if math.isfinite(digits) else -math.inf


def _rounded_proof(problem: Problem, b: Backend, certifier: str | None = None) -> _Candidate | None:
    try:
        enclosure = certify(problem, math.ceil(b.digits) + 1, _PROOF_SECONDS, certifier)
    except CertificationError as error:
        if error.enclosure is None or not error.enclosure.digits:
            return None
        enclosure = error.enclosure
    with b.scope():
        rounded = b.snapshot(_as_number(b, enclosure.snapshot))
    is_lost = not enclosure.to_arb().is_zero() and rounded.to_ball().is_zero()
    status = status_of(problem, rounded, b, Flags(is_lost, enclosure.snapshot.is_finite and not rounded.is_finite))
    estimate = Estimate(problem, CERTIFIED, b.name, {"certifier": enclosure.certifier}, rounded, status, 0)
    return _Candidate(estimate, enclosure.digits)


def _best_of(found: list[_Candidate], b: Backend) -> Estimate:
    """A method's digits count only as far as they agree with what was proved."""
    for proof in (each for each in found if each.estimate.method == CERTIFIED):
        found = [each for each in found if each is proof or _agrees(each, proof)]
    best = max(found, key=lambda each: (each.digits, each.estimate.snapshot is not None))
    estimate = best.estimate
    if estimate.status != Status.OK:
        return estimate if estimate.message is None else replace(estimate, message=f"{estimate.message}. {_ADVICE}")
    confirmed = f"only about {math.floor(best.digits)}" if best.digits >= 1 else "none"
    message = f"{confirmed} of the {digits_promised(b)} digits wanted on {b.name} could be confirmed. {_ADVICE}"
    return replace(estimate, status=Status.SHORT, message=message)


def _agrees(candidate: _Candidate, proof: _Candidate) -> bool:
    if candidate.estimate.snapshot is None:
        return False
    value, proved = candidate.estimate.to_arb().mid(), proof.estimate.to_arb().mid()
    return bool(abs(value - proved) <= 2 * abs(proved) * arb(10) ** -proof.digits)
