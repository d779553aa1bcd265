"""The non-central beta distribution. It has a class of its own, so that it inherits no fact of the central one."""

from precisionlab.backends import Backend, Number
from precisionlab.families.beta_mixture import log_mixture_density, mixture_tail
from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import Positive
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.formulas import Formula, log
from precisionlab.problems.laws.law import ContinuousLaw
from precisionlab.problems.laws.points import Point
from precisionlab.problems.support import Support


class NoncentralBeta(DensityFamily):
    """What `Beta(a, b, ncp)` gives for a positive ncp."""

    a = Positive(typical=(0.2, 20))
    b = Positive(typical=(0.2, 20))
    ncp = Positive(typical=(0.1, 20), default=0)

    support = Support(ZERO, ONE)

    def _callee(self) -> str:
        return "Beta"

    def log_density(self, x: Formula) -> Formula:
        return (self.a - 1) * log(x) + (self.b - 1) * log(1 - x) + log_mixture_density(self.a, self.b, self.ncp / 2, x)

    def _tail(self, b: Backend, x: Point, upper: bool) -> Number:
        return mixture_tail(b, (self.a, self.b), self.ncp / 2, x, upper)

    _log_tail = ContinuousLaw._log_tail
