"""Scaling and shifting."""

from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any, TypeVar

from precisionlab.backends import Backend
from precisionlab.deadline import NEVER, Deadline
from precisionlab.operations.branches import Branch
from precisionlab.operations.kinds import Map, mean_of_parts
from precisionlab.problems.atoms import common_spacing
from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.exact.expectations import argument, transform_at
from precisionlab.problems.facts import Derivation, Symmetry
from precisionlab.problems.laws.images import affine_law
from precisionlab.problems.laws.law import Law
from precisionlab.problems.laws.points import Point
from precisionlab.problems.laws.raw_moments import in_one_kind, moment_of_sum
from precisionlab.problems.node import Binding
from precisionlab.problems.pieces.images import AffineImage
from precisionlab.problems.pieces.piece import Pieces
from precisionlab.problems.quantities import Moment
from precisionlab.problems.support import Support
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.variables import Calculus, Variable, factors, simplify

T = TypeVar("T")


class Affine(Map):
    """scale × base + shift, with a scale that is not zero."""

    def __init__(self, base: Variable, scale: Constant, shift: Constant) -> None:
        self.scale, self.shift = scale, shift
        text, binding = base.text, base.binding
        if scale != 1:
            # A leading minus is only ever that of a rational, so that a sum may print it as " - ".
            signed_symbol = scale.rational is None and scale.text.startswith("-")
            multiplier = f"({scale})" if signed_symbol else scale.operand(Binding.PRODUCT)
            factor = "-" if scale == -1 else f"{multiplier} * "
            # Read from the left, the scale would go into a first factor that is shifted.
            first, copies = factors(base)[0]
            is_absorbed = copies == 1 and isinstance(first, Affine)
            text, binding = factor + base.operand(Binding.POWER if is_absorbed else Binding.PRODUCT), Binding.PRODUCT
        if shift != 0:
            negative = shift.rational is not None and shift < 0
            text += f" - {-shift}" if negative else f" + {shift.operand(Binding.PRODUCT)}"
            binding = Binding.SUM
        super().__init__(base, text, binding)

    def build(self, calculus: Calculus[T]) -> T:
        return calculus.affine(self.base, self.scale, self.shift)

    def as_affine(self) -> tuple[Variable, Constant, Constant]:
        return self.base, self.scale, self.shift

    def applied_to(self, x: Any) -> Any:
        return self.scale * x + self.shift

    def image(self, support: Support) -> Support:
        return support.scaled(self.scale) + Support(self.shift, self.shift)

    def branches(self) -> list[Branch]:
        return [Branch(lambda u: (u - self.shift) / self.scale, lambda _: 1 / abs(self.scale), self.scale > 0)]

    @cached_property
    def symmetry(self) -> Symmetry | None:
        base = self.base.symmetry
        return base and Symmetry(self.applied_to(base.centre), base.is_median)

    def _atom_spacing(self) -> Fraction | None:
        inner = self.base.atom_spacing
        return None if inner is None else common_spacing([(self.scale * inner).rational, self.shift.rational])

    def rewritten(self) -> Variable:
        return moved(simplify(self.base), self.scale, self.shift)

    def moved(self, scale: Constant, shift: Constant) -> Variable:
        return moved(self.base, scale * self.scale, scale * self.shift + shift)

    def raised(self, exponent: Constant) -> Variable | None:
        if self.shift == 0 and (self.scale > 0 or exponent.integer is not None):
            return moved(simplify(self.base**exponent), self.scale**exponent)
        return None

    def _law_from(self, base: Law) -> Law:
        return affine_law(base, self.scale, self.shift)

    def derive_moment(self, k: int) -> Derivation:
        if k == 1:
            return mean_of_parts([(self, ONE)])
        if self.shift == 0:
            return Derivation([Moment(self.base, k)], lambda b, m: prod(in_one_kind(b, [self.scale**k, *m])))

        def combine(b: Backend, moments: list[Point]) -> Point:
            scaled = [prod(in_one_kind(b, [self.scale**j, moment])) for j, moment in enumerate(moments)]
            return moment_of_sum(b, scaled, [self.shift**j for j in range(k + 1)], k)

        return Derivation([Moment(self.base, j) for j in range(k + 1)], combine)

    def derive_transform(self, s_real: Constant, s_imag: Constant) -> Derivation:
        base = transform_at(self.base, s_real * self.scale, s_imag * self.scale)
        return Derivation([base], lambda b, m: m[0] * b.exp(argument(b, s_real, s_imag) * b.real(-self.shift)))

    def pieces(self, deadline: Deadline = NEVER) -> Pieces:
        return [(weight, AffineImage(piece, self.scale, self.shift)) for weight, piece in self.base.pieces(deadline)]

    def transform(self, deadline: Deadline) -> Located | None:
        base = self.base.transform(deadline)
        return base and base.affine(self.scale, self.shift)

    def transform_of_log(self, deadline: Deadline) -> Located | None:
        base = self.base.transform_of_log(deadline) if self.shift == 0 else None
        return base and base.affine(ONE, abs(self.scale).log())


def affine(x: Variable, scale: Constant, shift: Constant = ZERO) -> Any:
    """scale × x + shift. A scale of zero leaves the constant."""
    if scale.sign() == 0:
        return shift
    if isinstance(x, Affine):
        return affine(x.base, scale * x.scale, scale * x.shift + shift)
    return x if scale == 1 and shift == 0 else Affine(x, scale, shift)


def moved(x: Variable, scale: Constant, shift: Constant = ZERO) -> Variable:
    """scale × x + shift for a simplified x, as a family if x is one that is closed under that."""
    if scale == 1 and shift == 0:
        return x
    if family := x.moved(scale, shift):
        return family
    stretched = None if abs(scale) == 1 else x.stretched(abs(scale))
    return affine(stretched or x, ONE * scale.sign() if stretched else scale, shift)
