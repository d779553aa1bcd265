"""The named distributions. A new one is a class and a line in FAMILIES."""

from precisionlab.problems.families.base import ContinuousFamily, DiscreteFamily, Family, HalfLineFamily
from precisionlab.problems.families.bounded import Beta, Uniform
from precisionlab.problems.families.counts import Bernoulli, Binomial, Poisson
from precisionlab.problems.families.density import Density
from precisionlab.problems.families.discrete import Discrete
from precisionlab.problems.families.gamma_like import GammaLike, PowerOfGamma
from precisionlab.problems.families.gammas import (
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
from precisionlab.problems.families.half_line import Levy, LogNormal, Pareto
from precisionlab.problems.families.whole_line import Cauchy, Gumbel, Laplace, Normal, StudentT

FAMILIES: tuple[type[Family], ...] = (
    *(LogNormal, Levy, ChiSquared, Gamma, Exponential, Rayleigh, Nakagami, Rice, KappaMu, Weibull),
    *(GeneralizedGamma, Pareto, Normal, Uniform, Cauchy, Laplace, Gumbel, Beta, StudentT),
    *(Bernoulli, Binomial, Poisson, Discrete),
)

__all__ = [
    "FAMILIES",
    "Bernoulli",
    "Beta",
    "Binomial",
    "Cauchy",
    "ChiSquared",
    "ContinuousFamily",
    "Density",
    "Discrete",
    "DiscreteFamily",
    "Exponential",
    "Family",
    "Gamma",
    "GammaLike",
    "GeneralizedGamma",
    "Gumbel",
    "HalfLineFamily",
    "KappaMu",
    "Laplace",
    "Levy",
    "LogNormal",
    "Nakagami",
    "Normal",
    "Pareto",
    "Poisson",
    "PowerOfGamma",
    "Rayleigh",
    "Rice",
    "StudentT",
    "Uniform",
    "Weibull",
]
