"""How large a formula is on a box, in logarithms."""

from functools import cached_property, lru_cache

from flint import acb, arb

from precisionlab.problems.balls import INFINITY, Ball, Z
from precisionlab.problems.formulas.calculus import derivative
from precisionlab.problems.formulas.evaluation import program, value_of
from precisionlab.problems.formulas.tree import (
    ONE,
    ZERO,
    Branch,
    Call,
    Formula,
    Rational,
    argument_of,
    exp,
    factors_of,
    total,
    walk,
    whole,
)

_LARGEST_PLAIN_EXPONENT = 4
_SLACK = 1


class Factored:
    """A formula as coefficient × exp(exponent) × Π base^power."""

    def __init__(self, f: Formula) -> None:
        self.formula = f
        self.coefficient, factors = factors_of(f) if f.varies else (f, {})
        self.exponent = total((inner, ONE) for base in factors if (inner := argument_of(exp, base)) is not None)
        self.powers = {base: power for base, power in factors.items() if argument_of(exp, base) is None}
        self._parts = (self.exponent, abs(self.coefficient), *self.powers)
        self._is_steep = [_is_steep(base, power) for base, power in self.powers.items()]

    @cached_property
    def _may_jump(self) -> bool:
        return any(isinstance(part, Branch) and part.varies for part in walk(self.formula))

    @cached_property
    def _slope(self) -> Formula:
        """Of the logarithm, without the factors of a low power: they are not what cancels."""
        steep = (pair for pair, is_steep in zip(self.powers.items(), self._is_steep, strict=True) if is_steep)
        return derivative(self.exponent) + total((_log_slope(base), power) for base, power in steep)

    def log_size(self, x: arb) -> arb:
        """log |f(x)|"""
        exponent, coefficient, *bases = program(*self._parts).all(x)
        logs = (value_of(power) * abs(base).log() for base, power in zip(bases, self.powers.values(), strict=True))
        return sum(logs, exponent + coefficient.log())

    def log_size_bound(self, z: Z) -> arb:
        """An exact upper bound on log |f| over a ball or a box. On a box it is infinite unless f is analytic there."""
        exponent, coefficient, *bases = program(*self._parts, wide=True).all(z)
        logs = [_log_of_power(base, power) for base, power in zip(bases, self.powers.values(), strict=True)]
        gentle = sum(
            (each for each, steep in zip(logs, self._is_steep, strict=True) if not steep), coefficient.real.log()
        )
        steep = sum((each for each, steep in zip(logs, self._is_steep, strict=True) if steep), exponent.real)
        if not (exponent.is_finite() and (steep + gentle).is_finite()):
            return INFINITY
        if any(self._is_steep) or exponent.real.rad() > _SLACK:
            centred = self._mean_value_bound(z)
            steep = centred if centred.is_finite() and centred.upper() < steep.upper() else steep
        return (steep + gentle).upper()

    def _mean_value_bound(self, z: Z) -> arb:
        """Of the steep part: its value at a real point, and its slope. Terms that cancel in it then do so exactly."""
        if self._slope is ZERO or (isinstance(z, arb) and self._may_jump):
            return INFINITY
        centre = z.real.mid()
        exponent, _, *bases = program(*self._parts).all(centre)
        for base, power, is_steep in zip(bases, self.powers.values(), self._is_steep, strict=True):
            exponent += value_of(power) * abs(base).log() if is_steep else 0
        reach = z.union(acb(centre)) if isinstance(z, acb) else z
        return exponent + (program(self._slope, wide=True)(reach) * (z - centre)).real


def _is_steep(base: Formula, power: Formula) -> bool:
    if isinstance(base, Call) and base.function.log_slope:
        return any(abs(value_of(parameter)) > _LARGEST_PLAIN_EXPONENT for parameter in base.children[1:])
    return not (isinstance(power, Rational) and abs(power.value) <= _LARGEST_PLAIN_EXPONENT)


def _log_slope(f: Formula) -> Formula:
    if isinstance(f, Call) and f.function.log_slope:
        return f.function.log_slope(*f.children) * derivative(f.children[0])
    return derivative(f) / f


def _log_of_power(base: Ball, power: Formula) -> arb:
    """A ball whose upper end bounds log |base^power|."""
    if not base.is_finite() or (whole(power) is None and not (base.real > 0 or not base.imag.contains(0))):
        return INFINITY
    exponent = value_of(power)
    if exponent > 0 or exponent < 0:
        return exponent * (base.abs_upper() if exponent > 0 else base.abs_lower()).log()
    return exponent * base.abs_lower().log().union(base.abs_upper().log())


factored = lru_cache(maxsize=2**10)(Factored)
