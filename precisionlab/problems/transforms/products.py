"""The Laplace transform of a product of positive variables, whose moments are the products of theirs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, arb

from precisionlab.deadline import Deadline
from precisionlab.problems.constants import Constant
from precisionlab.problems.transforms.mellin import JUST_INSIDE, MellinTransform, crossing

_USUAL_STEEPNESS = 8
_WIDEST_SHARED_TURN = 8


class Moments(NamedTuple):
    """A variable as a positive multiple of one whose complex moments are known."""

    transform: MellinTransform
    scale: Constant


class ProductTransform(MellinTransform):
    """Each factor takes a fixed share of a turn, in proportion to how far it can turn before its bound is steep."""

    def __init__(self, factors: Sequence[tuple[MellinTransform, int]], deadline: Deadline) -> None:
        super().__init__(deadline)
        reaches = [_reach(law) for law, _ in factors]
        total = sum((reach * copies for reach, (_, copies) in zip(reaches, factors, strict=True)), arb(0))
        self.factors = [(law, copies, reach / total) for (law, copies), reach in zip(factors, reaches, strict=True)]
        if poles := [law.first_pole for law, _ in factors if law.first_pole.is_finite()]:
            self.first_pole = min(pole.lower() for pole in poles)
        self.order = min(law.order for law, _ in factors)
        self.widest_turn = JUST_INSIDE * min(law.widest_turn / float(share) for law, _, share in self.factors)

    def moment(self, m: acb) -> acb:
        return math.prod((law.moment(m) ** copies for law, copies, _ in self.factors), start=acb(1))

    def turned_moment(self, a: arb, turn: arb) -> arb:
        bounds = (law.turned_moment(a, share * turn) ** copies for law, copies, share in self.factors)
        return math.prod(bounds, start=arb(1))

    def steepness(self, a: float) -> Callable[[float], float]:
        slopes = [(law.steepness(a), copies, float(share)) for law, copies, share in self.factors]
        return lambda turn: sum(copies * share * slope(share * turn) for slope, copies, share in slopes)


def _reach(law: MellinTransform) -> arb:
    slope = law.steepness(0)
    return crossing(lambda turn: slope(turn) - _USUAL_STEEPNESS, 0, min(law.widest_turn, _WIDEST_SHARED_TURN))
