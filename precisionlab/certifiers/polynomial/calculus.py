"""The model of an expression, built from those of its operands, and kept for other questions about it."""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from flint import arb, ctx

from precisionlab.certifiers.polynomial.cells import TOLERANCE, grade
from precisionlab.certifiers.polynomial.model import Model, Modeller, mixed
from precisionlab.certifiers.polynomial.parts import Part
from precisionlab.deadline import Deadline
from precisionlab.numerics.combining import in_pairs, polynomial_in, repeated
from precisionlab.operations.cases import OwnCases, atoms_of
from precisionlab.operations.compound import by_count
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.facts import Masses
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Calculus, Terms, Variable

_MOST_KEPT = 48
_KEPT: OrderedDict[tuple[Variable, int], Model] = OrderedDict()
"""By grade too, so that an answer never depends on what was asked before."""


class Models(Calculus[Model]):
    """To be used inside `models`, which sets the working precision."""

    name = "a polynomial model"

    def __init__(self, modeller: Modeller) -> None:
        self.modeller = modeller

    def of(self, x: Variable) -> Model:
        key = x, self.modeller.grade.bits
        _KEPT[key] = model = _KEPT.pop(key, None) or self._built(x)
        while len(_KEPT) > _MOST_KEPT:
            _KEPT.popitem(last=False)
        return model

    def _built(self, x: Variable) -> Model:
        """An operation that has its own pieces or atoms is as exact as a family."""
        is_exact = isinstance(x, OwnCases) and (x.has_pieces or not x.has_density)
        return self.family(x) if is_exact else super().of(x)

    def family(self, x: Variable) -> Model:
        if (form := x.standard_form()) != x:
            return self.of(form)
        tail = self.modeller.grade.real(TOLERANCE)
        masses = x.masses(tail, self.modeller.deadline) if x.has_atoms else Masses({})
        pieces = x.pieces() if x.has_density else []  # with no deadline, since they are kept for longer
        return Model(masses.listed, tuple(Part.of_piece(piece, weight) for weight, piece in pieces), masses.omitted)

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Model:
        return self.of(base).affine(scale, shift)

    def sum(self, terms: Terms) -> Model:
        return self._combined(self.modeller.add, terms)

    def product(self, terms: Terms) -> Model:
        return self._combined(self.modeller.multiply, terms)

    def _combined(self, operation: Callable[[Model, Model], Model], terms: Terms) -> Model:
        """Discrete terms come last, where an atom only moves a density and need not be fitted with it."""
        groups = ([(x, copies) for x, copies in terms if x.has_density == kind] for kind in (True, False))
        powers = ([repeated(operation, self.of(x), copies) for x, copies in group] for group in groups)
        return in_pairs(operation, (in_pairs(operation, group) for group in powers if group))

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Model:
        return mixed((ball(weight), self.of(part)) for part, weight in zip(parts, weights, strict=True))

    def power(self, base: Variable, exponent: Constant) -> Model:
        return self.of(base).power(exponent)

    def exp(self, base: Variable) -> Model:
        return self.of(base).exp()

    def log(self, base: Variable) -> Model:
        return self.of(base).log()

    def abs(self, base: Variable) -> Model:
        return self.of(base).abs()

    def extreme(self, terms: Terms, side: int) -> Model:
        larger = self.modeller.maximum
        each = (repeated(larger, _turned(self.of(term), side), copies) for term, copies in terms)
        return _turned(in_pairs(larger, each), side)

    def order_statistic(self, base: Variable, n: int, k: int) -> Model:
        """By inclusion and exclusion, a signed mixture of the maxima of k to n copies. Ties need no care."""
        side, k = (1, k) if 2 * k > n else (-1, n + 1 - k)
        one = _turned(self.of(base), side)
        largest, terms = repeated(self.modeller.maximum, one, k), []
        for j in range(k, n + 1):
            largest = self.modeller.flattened(largest if j == k else self.modeller.maximum(largest, one))
            terms.append(((-1) ** (j - k) * arb.bin_uiui(j - 1, k - 1) * arb.bin_uiui(n, j), largest))
        return _turned(mixed(terms), side)

    def truncated(self, base: Variable, limits: Support) -> Model:
        return self.of(base).between(limits.lower, limits.upper).normalised()

    def compound(self, base: Variable, count: Variable) -> Model:
        def added(terms: list[tuple[arb | int, Model]]) -> Model:
            return self.modeller.flattened(mixed((arb(weight), model) for weight, model in terms))

        counts = atoms_of(count, self.modeller.grade.real(TOLERANCE), self.modeller.deadline)
        one, empty = self.modeller.flattened(self.of(base)), Model({ZERO: arb(1)}, (), arb(0))
        listed = polynomial_in(one, by_count(counts.listed), empty, self.modeller.add, added)
        return Model(listed.atoms, listed.parts, listed.error + counts.omitted)


def _turned(x: Model, side: int) -> Model:
    return x if side > 0 else x.affine(-ONE, ZERO)


@contextmanager
def models(bits: int, deadline: Deadline) -> Iterator[Models]:
    with ctx.workprec(grade(bits).scale):
        yield Models(Modeller(grade(bits), deadline))
