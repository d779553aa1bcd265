"""The model of an expression, built from those of its operands, and kept for other questions about it."""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from flint import ctx

from precisionlab.certifiers.polynomial.cells import TOLERANCE, grade
from precisionlab.certifiers.polynomial.model import Model, Modeller, mixed
from precisionlab.certifiers.polynomial.parts import Part
from precisionlab.deadline import Deadline
from precisionlab.numerics.combining import in_pairs, repeated
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import Constant
from precisionlab.problems.facts import Masses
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
        _KEPT[key] = model = _KEPT.pop(key, None) or super().of(x)
        while len(_KEPT) > _MOST_KEPT:
            _KEPT.popitem(last=False)
        return model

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


@contextmanager
def models(bits: int, deadline: Deadline) -> Iterator[Models]:
    with ctx.workprec(grade(bits).scale):
        yield Models(Modeller(grade(bits), deadline))
