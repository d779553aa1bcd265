"""Families that give only a formula for their density or mass. Proved fallbacks supply everything else."""

from abc import abstractmethod
from functools import cached_property, partial
from math import inf
from typing import TypeGuard

from flint import acb, arb

from precisionlab.backends import Backend, Number
from precisionlab.deadline import NEVER, Deadline
from precisionlab.errors import InputError, UnableError
from precisionlab.families.base import ContinuousFamily, Family
from precisionlab.families.counts import CountFamily
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.facts import Derivation
from precisionlab.problems.formulas import Formula, X, exp, formula
from precisionlab.problems.formulas.distributions import Continuous, Counting, Distribution, Tails
from precisionlab.problems.formulas.piece import pieces_of
from precisionlab.problems.formulas.transform import FormulaTransform, mgf_on_ball
from precisionlab.problems.formulas.values import evaluate, evaluate_exp, from_balls
from precisionlab.problems.laws.points import Point, is_at
from precisionlab.problems.node import brief
from precisionlab.problems.pieces.piece import Pieces
from precisionlab.problems.support import Support
from precisionlab.problems.transforms.located import Located


def proved_tail(b: Backend, distribution: Distribution, x: Point, upper: bool) -> Number:
    least = None if b.min_exponent is None else b.min_exponent - 2 * b.bits
    return from_balls(b, partial(distribution.tail, 1 if upper else -1, watch=b.check_time, least=least), x)


class ByFormula(Family):
    """A family may also give any of the three formulas below, which are then used. Each may return None."""

    is_instant = False
    is_normalised = True
    """If False, the density or the mass is divided by its total."""

    def cdf_formula(self, x: Formula) -> Formula | None:
        """P(X <= x), inside the support. It may cancel: the precision rises, or the density is integrated."""
        return None

    def sf_formula(self, x: Formula) -> Formula | None:
        """P(X > x), likewise."""
        return None

    def cgf_formula(self, t: Formula) -> Formula | None:
        """log E[exp(tX)], which must hold for complex t too. The transform methods and `contour` need it."""
        return None

    @property
    @abstractmethod
    def distribution(self) -> Distribution: ...

    def _tail_formulas(self) -> Tails:
        given = {-1: self.cdf_formula(X), 1: self.sf_formula(X)}
        return {side: formula(tail) for side, tail in given.items() if tail is not None}

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return proved_tail(b, self.distribution, x, upper)

    def _log_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return from_balls(b, partial(self.distribution.log_tail, 1 if upper else -1, watch=b.check_time), x)

    @cached_property
    def moments_below(self) -> Constant | None:  # type: ignore[override]
        indices = [self.distribution.tail_index(side) for side in (-1, 1)]
        return ZERO if None in indices else min((k for k in indices if isinstance(k, Constant)), default=None)

    def has_moment(self, k: int) -> bool:
        return k == 0 or bool(self.distribution.has_moment(k))

    def lacks_moment(self, order: Constant) -> bool:
        return order > 0 and self.distribution.has_moment(order) is False

    def exact_moment(self, b: Backend, k: int) -> Point:
        if k and self.distribution.has_moment(k) is None:
            raise UnableError(f"it is not known whether {brief(self)} has a moment of order {k}")
        return super().exact_moment(b, k)

    def _moment(self, b: Backend, k: int) -> Point:
        if k == 1 and self.symmetry is not None and self.median is not None:
            return self.median
        if k % 2 and (self.distribution.is_even or (self.symmetry is not None and self.median == 0)):
            return ZERO
        return from_balls(b, lambda _: self.distribution.moment(k, b.check_time), ONE, most_doublings=1)

    @cached_property
    def cgf_domain(self) -> Support:
        """Where its end is not known, it ends at 0."""
        rates = [self.distribution.tail_rate(side) for side in (-1, 1)]
        lower, upper = (None if rate == inf else rate if isinstance(rate, Constant) else ZERO for rate in rates)
        return Support(lower and -lower, upper)

    def has_cgf_at(self, t: Constant) -> bool | None:
        return t.sign() == 0 or self.distribution.has_mgf_at(t)

    @cached_property
    def _cgf(self) -> Formula | None:
        return self.cgf_formula(X)

    @cached_property
    def has_laplace_transform(self) -> bool:  # type: ignore[override]
        return self._cgf is not None

    def cgf(self, b: Backend, t: Point) -> Number:
        if self._cgf is not None:
            return evaluate(b, self._cgf, t)
        return from_balls(b, lambda t: mgf_on_ball(self.distribution, t, b.check_time).log(), t, most_doublings=1)

    def derive_transform(self, s_real: Constant, s_imag: Constant) -> Derivation | None:
        if s_imag == 0 and self._cgf is not None and self.has_cgf_at(-s_real):
            return Derivation((), lambda b, _: b.exp(self.cgf(b, -s_real)))
        if (derivation := super().derive_transform(s_real, s_imag)) or not self.has_cgf_at(-s_real):
            return derivation
        if s_imag != 0 and not self.distribution.falls_fast(-s_real):
            return None

        def integrated(b: Backend, _: object) -> Number:
            def mgf(_: object) -> arb | acb:
                return self.distribution.mgf(formula(-s_real), formula(-s_imag), b.check_time)

            return from_balls(b, mgf, ONE, most_doublings=1)

        return Derivation((), integrated)

    def transform(self, deadline: Deadline) -> Located | None:
        if self._cgf is None:
            return super().transform(deadline)
        return Located(FormulaTransform(exp(self._cgf), self.cgf_domain))


class DensityFamily(ByFormula, ContinuousFamily):
    """A continuous family. It declares its parameters and its `support`, and gives `log_density`."""

    has_quick_tails = False

    @abstractmethod
    def log_density(self, x: Formula) -> Formula:
        """Inside the support. Its exponential must have the integral 1."""

    @cached_property
    def distribution(self) -> Continuous:
        return Continuous(formula(self.log_density(X)), self.support, self._tail_formulas(), self.is_normalised)

    def _logpdf(self, b: Backend, x: Point) -> Number:
        if self._is_at_cut(x):
            return b.log(self._pdf(b, x))
        return evaluate(b, self._log_density(b), x, floor=1, at_infinity=-inf)

    def _pdf(self, b: Backend, x: Point) -> Number:
        return self._limit(b, x, 1) if self._is_at_cut(x) else evaluate_exp(b, self._log_density(b), x)

    def _log_density(self, b: Backend) -> Formula:
        return self.distribution.log_density(b.bits, b.check_time)

    def _is_at_cut(self, x: Point) -> TypeGuard[Constant]:
        return isinstance(x, Constant) and any(x == cut for cut in self.distribution.cuts)

    def _limit(self, b: Backend, x: Constant, side: int) -> Number:
        return from_balls(b, lambda _: self.distribution.limit(x, side, b.check_time), x)

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        end = self.support.upper if upper else self.support.lower
        if end is None:
            raise InputError(f"the support of {brief(self)} has no end on that side")
        return self._limit(b, end, -1 if upper else 1)

    @property
    def kinks(self) -> tuple[Constant, ...]:
        return tuple(self.distribution.cuts)

    def limit_sides(self, x: Constant) -> set[int]:
        if any(is_at(x, cut) and not self.distribution.has_limit_at(cut) for cut in self.distribution.cuts):
            return {-1, 1}
        return super().limit_sides(x)

    @cached_property
    def is_continuous_inside(self) -> bool:  # type: ignore[override]
        return self.distribution.is_continuous

    @cached_property
    def has_order_at_zero(self) -> bool:  # type: ignore[override]
        return self.support.is_non_negative and self.distribution.order_at(ZERO, 1) is not None

    @cached_property
    def order_at_zero(self) -> Constant | None:  # type: ignore[override]
        order = self.distribution.order_at(ZERO, 1)
        return order if isinstance(order, Constant) else None

    def pdf_at_zero(self, b: Backend) -> Number:
        return self._limit(b, ZERO, 1)

    has_pieces = True

    def pieces(self, deadline: Deadline = NEVER) -> Pieces:
        return pieces_of(self.distribution, deadline)


class MassFamily(ByFormula, CountFamily):
    """A family on all the whole numbers of its support. It declares that and its parameters, and gives `log_mass`."""

    @abstractmethod
    def log_mass(self, k: Formula) -> Formula:
        """Its exponential must be positive and add up to 1. It is not asked for if the support is one point."""

    @cached_property
    def distribution(self) -> Counting:
        if self.support.lower is not None and self.support.lower == self.support.upper:
            return Counting(formula(0), self.support, {})
        return Counting(formula(self.log_mass(X)), self.support, self._tail_formulas(), self.is_normalised)

    def _logpmf(self, b: Backend, k: Point) -> Number:
        return evaluate(b, self.distribution.log_density(b.bits, b.check_time), k, floor=1, at_infinity=-inf)

    def _log_small_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self._stepped(b, x, lambda k: self._log_tail(b, k, upper), *((0, -inf) if upper else (-inf, 0)))
