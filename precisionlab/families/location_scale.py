"""What the families loc + scale Z on the whole line share."""

from precisionlab.backends import Backend, Number
from precisionlab.families.base import ContinuousFamily
from precisionlab.families.declaration import AnyReal, Positive
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.points import Point, rounded, standardised
from precisionlab.problems.support import WHOLE_LINE
from precisionlab.problems.variables import Variable


class LocationScale(ContinuousFamily):
    """loc + scale Z, for a standard variable Z whose mode is 0."""

    loc = AnyReal(typical=(-5, 5))
    scale = Positive(typical=(0.1, 10))

    support = WHOLE_LINE
    has_regular_density = True

    def _score(self, b: Backend, x: Point, mirrored: bool = False) -> Number:
        z = rounded(b, standardised(b, x, self.loc, self.scale))
        return -z if mirrored else z

    def _at_score(self, b: Backend, z: Number, mirrored: bool = False) -> Number:
        return b.real(self.loc) + b.real(-self.scale if mirrored else self.scale) * z

    def _derive(self) -> None:
        self.median = self.loc if self.is_symmetric else None

    @property
    def mode(self) -> Constant | None:
        return self.loc

    def location_and_scale(self) -> tuple[Constant, Constant]:
        return self.loc, self.scale

    def moved(self, scale: Constant, shift: Constant) -> Variable | None:
        return type(self)(scale * self.loc + shift, abs(scale) * self.scale) if self.is_symmetric or scale > 0 else None


def log_one_plus_square(b: Backend, z: Number) -> Number:
    size = b.abs(z)
    return b.branch(b.mid(size - 2), lambda z: 2 * b.log(z) + b.log1p(1 / z / z), lambda z: b.log1p(z * z), size)
