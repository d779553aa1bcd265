"""The named distributions, one file each. A line here makes one public, in Python and in text, and has it tested."""

# mypy: implicit-reexport

from typing import TYPE_CHECKING

from precisionlab.families.beta import Beta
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
from precisionlab.families.gumbel import Gumbel
from precisionlab.families.inverse_gaussian import InverseGaussian
from precisionlab.families.laplace import Laplace
from precisionlab.families.levy import Levy
from precisionlab.families.lognormal import LogNormal
from precisionlab.families.negative_binomial import NegativeBinomial
from precisionlab.families.normal import Normal
from precisionlab.families.pareto import Pareto
from precisionlab.families.poisson import Poisson
from precisionlab.families.student import StudentT
from precisionlab.families.uniform import Uniform

if not TYPE_CHECKING:
    __all__ = [name for name, value in vars().items() if isinstance(value, type)]
