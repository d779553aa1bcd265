"""The absolute value."""

from fractions import Fraction
from typing import Any, TypeVar

from precisionlab.deadline import NEVER, Deadline
from precisionlab.operations.affine import moved
from precisionlab.operations.branches import Branch, branches_of_power
from precisionlab.operations.kinds import Map, moment_by_factors, same_as
from precisionlab.operations.power import is_even, raised
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.facts import Derivation
from precisionlab.problems.laws.images import AbsImage
from precisionlab.problems.laws.law import Law
from precisionlab.problems.pieces.images import magnitudes
from precisionlab.problems.pieces.piece import Pieces
from precisionlab.problems.quantities import Moment
from precisionlab.problems.support import Support
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.variables import OPERATORS, Calculus, Variable, simplify

T = TypeVar("T")


class Abs(Map):
    def __init__(self, base: Variable) -> None:
        super().__init__(base, f"abs({base})")

    def build(self, calculus: Calculus[T]) -> T:
        return calculus.abs(self.base)

    def applied_to(self, x: Any) -> Any:
        return abs(x)

    def image(self, support: Support) -> Support:
        return support.absolute()

    def branches(self) -> list[Branch]:
        return branches_of_power(ONE, is_odd=False)

    def _atom_spacing(self) -> Fraction | None:
        return self.base.atom_spacing

    def rewritten(self) -> Variable:
        base = simplify(self.base)
        return base.absolute() or (moved(base, -ONE) if base.support.is_non_positive else abs(base))

    def raised(self, exponent: Constant) -> Variable | None:
        return raised(self.base, exponent) if is_even(exponent) else None

    def _law_from(self, base: Law) -> Law:
        return AbsImage(base, self.support)

    def derive_moment(self, k: int) -> Derivation | None:
        return moment_by_factors(self, k) if k % 2 else same_as(Moment(self.base, k))

    def pieces(self, deadline: Deadline = NEVER) -> Pieces:
        return [(weight, piece) for weight, _, piece in magnitudes(self.base.pieces(deadline))]

    def transform_of_log(self, deadline: Deadline) -> Located | None:
        return self.base.transform_of_log(deadline)


OPERATORS["abs"] = lambda x: x if x.support.is_non_negative else Abs(x)
