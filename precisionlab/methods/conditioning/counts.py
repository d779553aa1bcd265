"""Conditioning on an operand that is a count: a sum over its atoms, each at an exact point."""

import math
from dataclasses import dataclass

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnableError
from precisionlab.families.counts import CountFamily
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.laws.finite import FiniteLaw
from precisionlab.problems.laws.images import AffineImage
from precisionlab.problems.laws.law import Law
from precisionlab.problems.quantities import AtPoint, Pdf, Prob

_MOST_ATOMS = 4_000
_LEVELS = range(5, 15)


@dataclass(frozen=True)
class CountAverage:
    """Of (step × count + start) plus or times `inner`, plus `shift`."""

    problem: AtPoint | Prob
    count: CountFamily
    step: Constant
    start: Constant
    inner: Law
    is_sum: bool
    shift: Constant

    def value(self, b: Backend, level: int, reach: int) -> Number:
        first, last = self.count.likely_range(2.0**level)
        if last - first > _MOST_ATOMS:
            raise UnableError(f"conditioning on {self.count} needs more than {_MOST_ATOMS:,} atoms")
        values = b.array([self._given(b, self.step * k + self.start) for k in range(first, last + 1)])
        return b.sum(self.count.pmf(b, b.arange(first, last + 1)) * values)

    def _given(self, b: Backend, value: Constant) -> Number:
        problem = self.problem
        if self.is_sum or value != ZERO:
            law: Law = AffineImage(self.inner, *((ONE, value + self.shift) if self.is_sum else (value, self.shift)))
        else:
            law = FiniteLaw([self.shift], [ONE])
        if isinstance(problem, Prob):
            return law.between(b, problem.a, problem.b)
        if isinstance(problem, Pdf) and (law.limit_sides(problem.x) or not law.has_pdf_at(problem.x)):
            raise UnableError("the density may jump at this point")
        return getattr(law, problem.name)(b, problem.x)

    def sufficient_level(self, b: Backend, reach: int) -> int:
        """The first at which the mass that is left out is negligible beside the value."""
        for level in _LEVELS:
            value = b.mid(self.value(b, level, reach))
            if value > 0 and b.to_float(b.log(value)) > b.bits * math.log(2) - 2**level:
                return level
            if b.min_exponent is not None and 2**level > b.bits - b.min_exponent:
                break
        raise UnableError("the value is zero, or too small for conditioning to resolve")
