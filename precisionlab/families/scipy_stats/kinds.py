"""What these families share: their names, and the ways in which one formula gives the density and both tails."""

import re
from abc import abstractmethod
from typing import TypeVar

from precisionlab.errors import InputError
from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import SCIPY, Named
from precisionlab.problems.constants import PI, ZERO, Constant
from precisionlab.problems.formulas import (
    Formula,
    atan,
    exp,
    expm1,
    log,
    log1p,
    log_normal_pdf,
    normal_cdf,
    where_positive,
)
from precisionlab.problems.formulas.calculus import derivative
from precisionlab.problems.node import brief

Kind = TypeVar("Kind", bound=type[Named])


def scipy_family(family: Kind) -> Kind:
    """Enters a class such as `JfSkewT` as SciPy's `jf_skew_t`, which prints as `scipy.jf_skew_t(a, b)`."""
    name = re.sub("(?<=.)(?=[A-Z])", "_", family.__name__).lower()
    SCIPY[name], family.printed_as = family, f"scipy.{name}"
    return family


def require(holds: bool, requirement: str, *given: object) -> None:
    if not holds:
        raise InputError(f"{requirement}, not {' and '.join(map(brief, given))}")


def log_of(p: Formula, rest: Formula) -> Formula:
    """log p, given also rest = 1 - p. For tails only: a density would count the change of form as a kink."""
    return where_positive(p - rest, log1p(-rest), log(p))


def angle(y: Formula, x: Formula) -> Formula:
    """Of the point (x, y), for y > 0. For tails only, likewise."""
    return where_positive(x - y, atan(y / x), PI / 2 - atan(x / y))


class ByTail(DensityFamily):
    """A family given by the logarithm of one tail. The density is that tail's derivative."""

    side = 1
    """1 if the tail is P(X > x), and -1 if it is P(X <= x)."""

    @abstractmethod
    def log_tail_formula(self, x: Formula) -> Formula: ...

    def log_density(self, x: Formula) -> Formula:
        return self.log_tail_formula(x) + log(-self.side * derivative(self.log_tail_formula(x)))

    def _tail_formula(self, x: Formula, side: int) -> Formula:
        return exp(self.log_tail_formula(x)) if side == self.side else -expm1(self.log_tail_formula(x))

    def cdf_formula(self, x: Formula) -> Formula:
        return self._tail_formula(x, -1)

    def sf_formula(self, x: Formula) -> Formula:
        return self._tail_formula(x, 1)


class ByScore(DensityFamily):
    """A family that a rising function turns into a standard normal variable."""

    @abstractmethod
    def score(self, x: Formula) -> Formula: ...

    def log_density(self, x: Formula) -> Formula:
        return log_normal_pdf(self.score(x)) + log(derivative(self.score(x)))

    def cdf_formula(self, x: Formula) -> Formula:
        return normal_cdf(self.score(x))

    def sf_formula(self, x: Formula) -> Formula:
        return normal_cdf(-self.score(x))


class Symmetric(DensityFamily):
    """A family that is symmetric about its median. It gives at most its cdf."""

    is_symmetric = True
    median: Constant = ZERO

    def sf_formula(self, x: Formula) -> Formula | None:
        return self.cdf_formula(2 * self.median - x)
