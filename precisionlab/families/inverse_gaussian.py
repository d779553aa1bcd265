"""The inverse Gaussian distribution."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import Positive, scipy_name
from precisionlab.problems.constants import PI, Constant
from precisionlab.problems.formulas import Formula, log, sqrt
from precisionlab.problems.support import NON_NEGATIVE
from precisionlab.problems.variables import Variable


class InverseGaussian(DensityFamily):
    """The time that a Brownian motion with drift takes to first reach a level; its variance is mean³/shape"""

    mean = Positive(typical=(0.1, 10))
    shape = Positive(typical=(0.1, 100))

    support = NON_NEGATIVE

    def log_density(self, x: Formula) -> Formula:
        return log(self.shape / (2 * PI * x**3)) / 2 - self.shape * (x - self.mean) ** 2 / (2 * self.mean**2 * x)

    def cgf_formula(self, t: Formula) -> Formula:
        return 2 * self.mean * t / (1 + sqrt(1 - 2 * self.mean**2 * t / self.shape))


@scipy_name
def invgauss(mu: Constant, *, scale: Constant) -> Variable:
    return InverseGaussian(mu * scale, scale)


@scipy_name
def wald(*, scale: Constant) -> Variable:
    return InverseGaussian(scale, scale)
