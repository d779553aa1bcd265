"""Whether a tail is so heavy that the mean over it is infinite."""

from collections.abc import Sequence
from dataclasses import dataclass

from precisionlab.errors import InputError
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Calculus, Terms, Variable, simplify

Sides = frozenset[int]

_ANY_ORDER = ONE * 2**20


def lacks_upper_mean(x: Variable) -> bool:
    """Whether E[max(X, 0)] is known to be infinite."""
    try:
        return x.is_known and 1 in _HeavySides(ONE).of(simplify(x))
    except InputError:
        return False


@dataclass
class _HeavySides(Calculus[Sides]):
    """The sides, -1 and 1, on which |X|^order is known to have an infinite mean."""

    order: Constant

    def refuse(self, what: str) -> Sides:
        return frozenset()

    def _any(self, operands: Sequence[Variable]) -> Sides:
        return frozenset().union(*map(self.of, operands))

    def family(self, x: Variable) -> Sides:
        sides = _open_sides(x.support)
        return sides if x.lacks_moment(self.order) and (len(sides) == 1 or x.symmetry) else frozenset()

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Sides:
        return frozenset(side * scale.sign() for side in self.of(base))

    def sum(self, terms: Terms) -> Sides:
        return self._any([term for term, _ in terms])

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Sides:
        return self._any(parts)

    def product(self, terms: Terms) -> Sides:
        is_positive = all(term.support.is_non_negative and not term.has_atoms for term, _ in terms)
        return self.sum(terms) if is_positive else frozenset()

    def abs(self, base: Variable) -> Sides:
        return frozenset(1 for _ in self.of(base))

    def power(self, base: Variable, exponent: Constant) -> Sides:
        sides = _HeavySides(self.order * exponent).of(base) if exponent > 0 else frozenset()
        return sides if (exponent.integer or 0) % 2 else frozenset(1 for _ in sides)

    def exp(self, base: Variable) -> Sides:
        return _HeavySides(_ANY_ORDER).of(base) & {1}

    def extreme(self, terms: Terms, side: int) -> Sides:
        return self.sum(terms) & {side}

    def truncated(self, base: Variable, limits: Support) -> Sides:
        return self.of(base) & _open_sides(limits)

    def compound(self, base: Variable, count: Variable) -> Sides:
        return self.of(base)


def _open_sides(support: Support) -> Sides:
    return frozenset(side for side, end in ((-1, support.lower), (1, support.upper)) if end is None)
