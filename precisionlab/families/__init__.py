"""The named distributions, one file each. A line here makes one public, in Python and in text, and has it tested."""

# mypy: implicit-reexport

from typing import TYPE_CHECKING

from precisionlab.families.beta import Beta
from precisionlab.families.beta_binomial import BetaBinomial
from precisionlab.families.binomial import Bernoulli, Binomial
from precisionlab.families.cauchy import Cauchy
from precisionlab.families.correlated_product import CorrelatedProduct
from precisionlab.families.density import Density
from precisionlab.families.discrete import Discrete
from precisionlab.families.gamma.names import (
    ChiSquared,
    Exponential,
    Gamma,
    GeneralizedGamma,
    KappaMu,
    Nakagami,
    Rayleigh,
    Rice,
    Weibull,
)
from precisionlab.families.gamma.ratios import F
from precisionlab.families.gumbel import Gumbel
from precisionlab.families.hypergeometric import Hypergeometric
from precisionlab.families.inverse_gaussian import InverseGaussian
from precisionlab.families.laplace import Laplace
from precisionlab.families.levy import Levy
from precisionlab.families.logistic import Logistic
from precisionlab.families.lognormal import LogNormal
from precisionlab.families.negative_binomial import Geometric, NegativeBinomial
from precisionlab.families.normal import Normal
from precisionlab.families.pareto import Pareto
from precisionlab.families.poisson import Poisson, Skellam
from precisionlab.families.skew_normal import SkewNormal
from precisionlab.families.stable import Stable
from precisionlab.families.student import StudentT
from precisionlab.families.studentized_range import StudentizedRange
from precisionlab.families.tweedie import Tweedie
from precisionlab.families.uniform import Uniform
from precisionlab.families.von_mises import VonMises

if not TYPE_CHECKING:
    __all__ = [name for name, value in vars().items() if isinstance(value, type)]
