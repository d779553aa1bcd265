"""The skew normal distribution."""

from precisionlab.families.by_formula import DensityFamily
from precisionlab.families.declaration import AnyReal, Positive, scipy_name
from precisionlab.families.normal import Normal
from precisionlab.problems.constants import Constant
from precisionlab.problems.formulas import Formula, log, log_normal_cdf, log_normal_pdf
from precisionlab.problems.support import WHOLE_LINE
from precisionlab.problems.variables import Variable


class SkewNormal(DensityFamily):
    """Density 2 φ(z) Φ(shape z)/scale, with z = (x - loc)/scale, and φ and Φ the standard normal density and cdf"""

    loc = AnyReal(typical=(-3, 3))
    scale = Positive(typical=(0.1, 10))
    shape = AnyReal(typical=(-5, 5))

    support, has_regular_density = WHOLE_LINE, True

    def log_density(self, x: Formula) -> Formula:
        z = (x - self.loc) / self.scale
        return log(2 / self.scale) + log_normal_pdf(z) + log_normal_cdf(self.shape * z)

    def rewritten(self) -> Variable:
        return Normal(self.loc, self.scale) if self.shape == 0 else self

    def moved(self, scale: Constant, shift: Constant) -> Variable:
        return SkewNormal(scale * self.loc + shift, abs(scale) * self.scale, scale.sign() * self.shape)


@scipy_name
def skewnorm(a: Constant, *, loc: Constant, scale: Constant) -> Variable:
    return SkewNormal(loc, scale, a)
