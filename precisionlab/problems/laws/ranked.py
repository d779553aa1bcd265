"""The law of the value that has a given rank among independent draws, from the laws of the draws."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, Protocol

from precisionlab.backends import Backend, Number
from precisionlab.errors import UnableError
from precisionlab.numerics.guard_bits import signed_sum
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.law import Law, Tails
from precisionlab.problems.laws.points import Point, choose, is_at
from precisionlab.problems.sharing import shared
from precisionlab.problems.support import WHOLE_LINE, Support


class Monomial(NamedTuple):
    """coefficient × Π F^i S^j, over the operands' CDFs F and their complements S."""

    coefficient: Number
    exponents: list[tuple[int, int]]


class Ranking(Protocol):
    """How the CDF of the chosen value depends on those of the operands."""

    has_atoms: bool
    has_density: bool

    @property
    def support(self) -> Support: ...

    def tails_from(self, b: Backend, operands: Sequence[Tails]) -> Tails: ...

    def slopes(self, b: Backend, operands: Sequence[Tails]) -> list[Number]:
        """The derivative of the CDF in that of each operand."""

    def monomials(self, b: Backend) -> list[Monomial]:
        """The slopes again, in a form that can be bounded off the real line."""

    def sides_of_atoms(self, x: Constant) -> set[int]:
        """If an operand's atom at x may make the density jump, the sides on which the density may be the greater."""


class RankedLaw(Law):
    support: Support = WHOLE_LINE

    def __init__(self, ranking: Ranking, operands: Sequence[Law], median: Constant | None = None) -> None:
        self.ranking, self.operands, self.support, self.median = ranking, operands, ranking.support, median
        self.has_atoms, self.has_density = ranking.has_atoms, ranking.has_density
        self.has_tails = all(law.has_tails for law in operands)
        self.formulas = 2 * sum(law.formulas for law in operands)

    @shared
    def tails(self, b: Backend, x: Point, left: bool = False) -> Tails:
        return self.ranking.tails_from(b, [law.tails(b, x, left) for law in self.operands])

    def cdf(self, b: Backend, x: Point) -> Number:
        return self.tails(b, x, False).below

    def sf(self, b: Backend, x: Point) -> Number:
        return self.tails(b, x, False).above

    def left_tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return self.tails(b, x, True)[upper]

    def between(self, b: Backend, low: Constant, high: Constant, left: bool = False) -> Number:
        is_empty = all(law.between(b, low, high, left) == 0 for law in self.operands)
        return b.real(0) if is_empty else super().between(b, low, high, left)

    def pmf(self, b: Backend, x: Point) -> Number:
        def step(x: Point, upper: bool) -> Number:
            return signed_sum(b, lambda b, x: (self.tails(b, x, upper)[upper], -self.tails(b, x, not upper)[upper]), x)

        def of_atom(x: Point) -> Number:
            return choose(b, 2 * self.cdf(b, x) - 1, x, lambda x: step(x, True), lambda x: step(x, False))

        # Where no operand has an atom, no number of bits would show that the step is exactly 0.
        masses = sum(law.pmf(b, x) for law in self.operands)
        if isinstance(x, Constant):
            return b.real(0) if masses == 0 else of_atom(x)
        return b.branch(masses, of_atom, lambda _: 0, x)

    def pdf(self, b: Backend, x: Point) -> Number:
        left = isinstance(x, Constant) and self.limit_sides(x) == {-1}
        slopes = self.ranking.slopes(b, [law.tails(b, x, left) for law in self.operands])
        pairs = zip(slopes, self.operands, strict=True)
        density = sum((slope * law.pdf(b, x) for slope, law in pairs if law.has_density), b.real(0))
        if isinstance(x, Constant) and not (b.is_finite(density) or density == b.real(inf)):
            raise UnableError("an operand's density is infinite there, so this density is only a limit")
        return density

    def has_pdf_at(self, x: Constant) -> bool:
        return self.has_tails and all(law.has_pdf_at(x) for law in self.operands) and super().has_pdf_at(x)

    @shared
    def limit_sides(self, x: Constant) -> set[int]:
        if self.support.excludes(x):
            return set()
        inner = {side for law in self.operands if law.has_density for side in law.limit_sides(x)}
        ends = {side for side, end in zip((1, -1), self.support.ends, strict=True) if is_at(x, end)}
        return inner | (ends or self.ranking.sides_of_atoms(x))
