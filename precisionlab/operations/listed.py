"""The Laplace transform of a discrete variable, from a list of its atoms."""

from functools import cached_property

from flint import acb, arb, ctx

from precisionlab.deadline import Deadline
from precisionlab.operations.cases import atoms_of
from precisionlab.problems.balls import INFINITY, ball
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.transforms.mellin import widened
from precisionlab.problems.transforms.transform import Transform
from precisionlab.problems.variables import Variable


def listed_transform(x: Variable, deadline: Deadline) -> Located | None:
    return None if x.has_density else Located(ListedTransform(x, deadline))


class ListedTransform(Transform):
    """Nothing is known of the atoms left out but their mass, so the strip is the one that the support implies."""

    def __init__(self, x: Variable, deadline: Deadline) -> None:
        self.x, self.deadline, self.bits = x, deadline, ctx.prec
        self.left = arb(0) if x.support.upper is None else -INFINITY
        self.right = arb(0) if x.support.lower is None else INFINITY

    @cached_property
    def _atoms(self) -> tuple[list[tuple[arb, arb]], arb]:
        with ctx.workprec(self.bits):
            found = atoms_of(self.x, arb(2) ** -self.bits, self.deadline)
            return [(ball(x), mass) for x, mass in found.listed.items()], found.omitted

    def omitted_atoms_bound(self, c: arb) -> arb:
        """Their mass times the greatest value of exp(-cx) on the support."""
        if (omitted := self._atoms[1]).is_zero() or c.is_zero():
            return omitted
        lower, upper = self.x.support.lower, self.x.support.upper
        ends = [end for end, matters in ((lower, not c <= 0), (upper, not c >= 0)) if matters]
        return omitted * sum(INFINITY if end is None else (-c * ball(end)).exp() for end in ends)

    def value(self, s: acb, bits: int) -> acb:
        self.deadline.check()
        listed = sum((mass * (-s * x).exp() for x, mass in self._atoms[0]), acb(0))
        return widened(listed, self.omitted_atoms_bound(s.real))
