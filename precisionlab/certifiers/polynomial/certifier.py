"""Asks ever finer models until one answers well enough, and keeps the best answer if the time runs out."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from flint import arb

from precisionlab.certifiers.base import SPARE_BITS, Certifier, Request
from precisionlab.certifiers.expressions import exactly, known_variable
from precisionlab.certifiers.polynomial.calculus import Models, models
from precisionlab.certifiers.polynomial.cells import edge, grade
from precisionlab.certifiers.polynomial.far import far_probability, has_far_route
from precisionlab.certifiers.polynomial.model import Modeller, TooCoarseError
from precisionlab.certifiers.polynomial.pointwise import DensityAt
from precisionlab.certifiers.polynomial.readings import quantile, whole_moment
from precisionlab.certifiers.reductions.moment_bounds import moment_ceiling
from precisionlab.errors import InputError, OutOfTimeError, UnableError
from precisionlab.operations.kinds import Combination
from precisionlab.problems import Problem, Variable, constant
from precisionlab.problems.balls import ball
from precisionlab.problems.intervals import PROBABILITIES, Interval
from precisionlab.problems.quantities import Moment, Pdf, Quantile

_FIRST_BITS = 32
_MOST_BITS = 1024
_BITS_STEP = 8
_MARGIN_BITS = 4
"""A finer model has more cells, and so loses a little more."""
_GROWTH = 1.5
_FAR_BITS = 20
"""A probability below 2^-this is worth the tilt."""
_MOST_FAR_ATTEMPTS = 8
_ORDERS = tuple(Fraction(eighths, 8) for eighths in (9, 12, 16, 32, 64, 128, 256))
"""Multiples of a moment's order, at which its tails are bounded."""
_SHARE_FOR_CEILINGS = 0.2
_NOTHING_KNOWN = arb(0, arb.pos_inf())


def _stepped(bits: float) -> int:
    """Neighbouring questions then share a model."""
    return math.ceil(bits / _BITS_STEP) * _BITS_STEP


@dataclass
class _Climb:
    request: Request
    best: arb = _NOTHING_KNOWN

    @property
    def missing(self) -> float:
        """Infinite until the size of the answer is known."""
        if self.best.is_exact():
            return 0
        is_sized = self.best.is_finite() and not self.best.contains(0)
        return self.request.bits - SPARE_BITS + 1 - self.best.rel_accuracy_bits() if is_sized else math.inf

    def attempt(self, read: Callable[[Models], arb], bits: int) -> None:
        with suppress(TooCoarseError), models(bits, self.request.deadline) as built:
            if (found := read(built)).is_finite() and found.rad() < self.best.rad():
                self.best = found

    def plain(self, read: Callable[[Models], arb], bits: int = _FIRST_BITS) -> None:
        """Halfway steps cost little, and leave something to show."""
        while bits <= _MOST_BITS:
            before = self.best
            self.attempt(read, bits)
            if self.missing <= 0 or (before.is_finite() and self.best is before and bits > 8 * _FIRST_BITS):
                return
            needed = _GROWTH * bits if self.missing == math.inf else bits + self.missing + _MARGIN_BITS
            while needed > 3.5 * bits:
                needed /= 2
            bits = _stepped(needed)

    def far(self, x: Variable, event: Interval) -> None:
        """The operands are modelled more finely than their tilted sum, unless they are exact."""

        def read(bits: int, fine: Models) -> arb:
            return far_probability(x, event, fine, Modeller(grade(bits), self.request.deadline))

        bits, spare = _FIRST_BITS, 2 * _FIRST_BITS
        for _ in range(_MOST_FAR_ATTEMPTS):
            if bits + spare > _MOST_BITS:
                return
            self.attempt(partial(read, bits), bits + spare)
            if self.missing <= 0:
                return
            if self.missing == math.inf:
                bits, spare = bits + _BITS_STEP, _stepped(_GROWTH * spare + _FIRST_BITS / 2)
            else:
                bits = _stepped(bits + self.missing + _MARGIN_BITS)

    def probability(self, x: Variable, event: Interval) -> None:
        def read(built: Models) -> arb:
            return built.of(x).within(event).mass()

        self.attempt(read, _FIRST_BITS)
        if self.missing > 0 and not self.best > edge(-_FAR_BITS, 1) and has_far_route(x):
            try:
                self.far(x, event)
            except OutOfTimeError:
                raise
            except (UnableError, InputError):
                pass
        if self.missing > 0:
            self.plain(read)

    def moment(self, x: Variable, k: int) -> None:
        ceilings = list(_moment_ceilings(x, k, self.request))

        def read(built: Models) -> arb:
            level, order, ceiling = min(
                (_reach(ceiling, order, built.modeller.grade.bits), order, ceiling) for order, ceiling in ceilings
            )
            return whole_moment(built.of(x), k, level, order, ceiling, built.modeller)

        self.plain(read)


def _reach(ceiling: arb, order: Fraction, bits: int) -> int:
    """The level at which a moment's tail and the model's error cost about the same."""
    return math.ceil((float(ceiling.log()) / math.log(2) + bits) / order)


def _moment_ceilings(x: Variable, k: int, request: Request) -> Iterator[tuple[Fraction, arb]]:
    """Bounds on E|X|^order for rising orders above k, for as long as they help."""
    aside, nearest = replace(request.aside(), deadline=request.deadline.share(_SHARE_FOR_CEILINGS)), math.inf
    for order in (k * multiple for multiple in _ORDERS):
        try:
            ceiling = moment_ceiling(x, constant(order), aside).abs_upper()
        except (UnableError, InputError):
            break
        if not ceiling.is_finite() or (level := _reach(ceiling, order, request.bits)) >= nearest:
            break
        nearest = level
        yield order, ceiling
    if nearest == math.inf:
        raise UnableError("no bound is known on what the tails add to the moment, which may not exist")


def _variable(problem: Problem) -> Variable | None:
    x = known_variable(problem, Pdf, Quantile, Moment, *PROBABILITIES)
    if x is None or not x.has_density:
        return None
    if isinstance(problem, Moment):  # a bound on its tails would ask for a moment of the same kind
        return None if x.has_pieces or not x.children or problem.k == 0 else x
    core = x.as_affine()[0]
    return x if not isinstance(problem, Pdf) or core.as_sum() or core.as_product() else None


def _enclose(problem: Problem, request: Request) -> arb:
    x, climb = _variable(problem), _Climb(request)
    assert x is not None
    core, scale, shift = x.as_affine()
    try:
        if isinstance(problem, Moment):
            climb.moment(x, problem.k)
        elif isinstance(problem, Quantile):
            climb.plain(
                lambda built: quantile(
                    built.of(x), problem.p, min(request.bits, built.modeller.grade.bits + 64), request.deadline
                )
            )
        elif isinstance(problem, Pdf):
            assert isinstance(core, Combination)
            density = DensityAt(core, (problem.x - shift) / scale, request.deadline)
            climb.plain(lambda built: density.enclose(built) / abs(ball(scale)))
        else:
            climb.probability(core, Interval.of(problem).before(scale, shift))
    except UnableError:
        if not climb.best.is_finite():
            raise
    if not climb.best.is_finite():
        raise UnableError("no model was fine enough")
    return climb.best


POLYNOMIAL = Certifier(
    "polynomial",
    "any expression, as a piecewise polynomial within a proved total variation distance",
    lambda problem: _variable(problem) is not None,
    exactly(_enclose),
    is_last_resort=True,
)
