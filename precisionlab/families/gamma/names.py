"""The gamma family, its powers and its Poisson mixtures, under their usual names."""

from collections.abc import Hashable, Sequence

from precisionlab.deadline import Deadline
from precisionlab.errors import InputError
from precisionlab.families.base import Defined
from precisionlab.families.declaration import NonNegative, Positive, scipy_name
from precisionlab.families.exponential_stages import sum_of_exponentials
from precisionlab.families.gamma.formulas import GammaLike, scale_for_mean
from precisionlab.families.gamma.pairs import GammaProduct, GammaQuotient
from precisionlab.families.gamma.pieces import GammaPiece, NoncentralPiece
from precisionlab.families.gamma.ratios import F
from precisionlab.families.gamma.transforms import GammaTransform, NonCentrality, RootOfGammaTransform, log_of_gamma
from precisionlab.families.poisson import Poisson
from precisionlab.operations.affine import affine
from precisionlab.operations.compound import iid_sum
from precisionlab.operations.product import two_factors
from precisionlab.operations.sum import summed_parameter
from precisionlab.problems.constants import ONE, ZERO, Constant, Real
from precisionlab.problems.laws.images import AffineImage, PowerImage
from precisionlab.problems.laws.law import HALF, Law
from precisionlab.problems.parameters import exactly_one, non_negative, positive
from precisionlab.problems.pieces.standard import LARGEST_SHAPE, Standard
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.transforms.products import Moments
from precisionlab.problems.transforms.transform import Convolved
from precisionlab.problems.variables import Terms, Variable

TWO = 2 * ONE


class _GammaFamily(GammaLike):
    """The rules that lead from one of these families to another."""

    def standard_form(self) -> Variable:
        if self.mixing.sign() == 0:
            return affine(unit_gamma(self.gamma_shape) ** (1 / self.p), self.scale)
        if isinstance(self, ChiSquared):
            return self  # built anew, an irrational df would be spelled differently each time
        variate = ChiSquared(2 * self.gamma_shape, 2 * self.mixing)
        return affine(variate ** (1 / self.p), self.scale / 2 if self.p == 1 else (self.scale**2 / 2).sqrt())

    def stretched(self, factor: Constant) -> Variable | None:
        is_closed = self.p != 1 or self.mixing == 0
        return _named(self.gamma_shape, self.p, factor * self.scale, self.mixing) if is_closed else None

    def raised(self, exponent: Constant) -> Variable | None:
        return _named(self.gamma_shape, self.p / exponent, self.scale**exponent, self.mixing) if exponent > 0 else None

    def sum_key(self, factor: Constant) -> Hashable | None:
        return (GammaLike, factor * self.scale) if self.p == 1 else None

    def summed(self, terms: Sequence[tuple[GammaLike, int]]) -> Variable:
        shape, mixing = summed_parameter(terms, lambda x: x.d), summed_parameter(terms, lambda x: x.mixing)
        return scaled_gamma(shape, self.scale, mixing)

    def exponential_stages(self) -> tuple[dict[Constant, int], Constant] | None:
        return ({self.scale: self.d.integer}, ZERO) if self.as_gamma() and self.d.integer else None

    def law_of_sum(self, terms: Terms) -> Law | None:
        return sum_of_exponentials(terms)

    def law_of_product(self, terms: Terms) -> Law | None:
        match two_factors(terms):
            case (GammaLike() as x, GammaLike() as y, is_quotient) if x.as_gamma() and y.as_gamma():
                if is_quotient:
                    return AffineImage(GammaQuotient(x.d, y.d), x.scale / y.scale)
                return AffineImage(GammaProduct(x.d, y.d), x.scale * y.scale)
            case (GammaLike() as x, GammaLike() as y, True) if x.p == y.p and (x.mixing == 0) != (y.mixing == 0):
                top, bottom, exponent = (x, y, 1 / x.p) if y.mixing == 0 else (y, x, -1 / x.p)
                ratio = F(2 * top.gamma_shape, 2 * bottom.gamma_shape, 2 * top.mixing)
                factor = (top.gamma_shape / bottom.gamma_shape) ** exponent * x.scale / y.scale
                return AffineImage(ratio if exponent == 1 else PowerImage(ratio, exponent), factor)
        return None

    def piece(self) -> Standard | None:
        if float(self.d + self.mixing) * (1 if self.mixing.sign() == 0 else 2) >= LARGEST_SHAPE:
            return None
        return GammaPiece(self.d) if self.mixing.sign() == 0 else NoncentralPiece(self)

    def transform(self, deadline: Deadline) -> Located:
        if self.p != 1:
            return Located(RootOfGammaTransform(self.d / self.p, self.p, self.mixing, deadline)).affine(self.scale)
        central = GammaTransform(self.d)
        whole = central if self.mixing == 0 else Convolved([central, NonCentrality(self.mixing)])
        return Located(whole).affine(self.scale)

    def complex_moments(self, deadline: Deadline) -> Moments:
        return Moments(RootOfGammaTransform(self.d / self.p, self.p, self.mixing, deadline), self.scale)

    def transform_of_log(self, deadline: Deadline) -> Located | None:
        return log_of_gamma(self.d, self.scale) if self.as_gamma() else super().transform_of_log(deadline)


class PowerOfGamma(_GammaFamily):
    """A density proportional to x^(d-1) exp(-(x/scale)^p)."""


class Gamma(PowerOfGamma):
    """Density proportional to x^(shape-1) exp(-x/scale); rate = 1/scale"""

    shape = Positive(typical=(0.2, 30))
    scale = Positive(typical=(0.1, 10))

    def __init__(self, shape: Real, *, scale: Real | None = None, rate: Real | None = None) -> None:
        self.shape = positive("Gamma's shape", shape)
        name, value = exactly_one("Gamma", scale=scale, rate=rate)
        self._define(self.shape, ONE, value if name == "scale" else 1 / value)
        self.rate = 1 / value if name == "scale" else value
        self._seal_call(self.shape, **{name: value})


class Exponential(PowerOfGamma):
    """Gamma with shape 1"""

    scale = Positive(typical=(0.1, 10))

    def __init__(self, *, scale: Real | None = None, rate: Real | None = None) -> None:
        name, value = exactly_one("Exponential", scale=scale, rate=rate)
        self._define(ONE, ONE, value if name == "scale" else 1 / value)
        self.rate = 1 / value if name == "scale" else value
        self._seal_call(**{name: value})


class ChiSquared(_GammaFamily):
    """A sum of df squared unit normals whose squared means add up to ncp

    It is not a `PowerOfGamma`, since ncp may be positive. A central one has `mixing == 0`, the same `d`, `p`
    and `scale` as Gamma(df/2, scale=2), and `as_gamma()` gives that shape and scale.
    """

    df = NonNegative(typical=(0.5, 30))
    ncp = NonNegative(typical=(0, 20), default=0)

    @classmethod
    def member_apart(cls, *values: Constant) -> Variable | None:
        return None if values[0].sign() else ChiSquaredWithAtom(*values)

    def _derive(self) -> None:
        self._define(self.df / 2, ONE, TWO, self.ncp / 2)


class ChiSquaredWithAtom(Defined):
    """What `ChiSquared(0, ncp)` gives. It is 0 with probability exp(-ncp/2)."""

    df = NonNegative(typical=(0, 0))
    ncp = NonNegative(typical=(0.1, 20), default=0)

    def _callee(self) -> str:
        return "ChiSquared"

    def standard_form(self) -> Variable:
        if not self.ncp.sign():
            raise InputError("ChiSquared's df must be positive, not 0, unless its ncp is positive")
        return iid_sum(ChiSquared(2), Poisson(self.ncp / 2))


class Rayleigh(PowerOfGamma):
    """Density proportional to x exp(-x²/omega); omega is E[X²]"""

    omega = Positive(typical=(0.1, 10))

    def _derive(self) -> None:
        self._define(TWO, TWO, self.omega.sqrt())


class Nakagami(PowerOfGamma):
    """Density proportional to x^(2m-1) exp(-m x²/omega); omega is E[X²]"""

    m = Positive(typical=(0.5, 10))
    omega = Positive(typical=(0.1, 10))

    def _derive(self) -> None:
        self._define(2 * self.m, TWO, (self.omega / self.m).sqrt())
        self.gamma_shape = self.m


class _WithScaleOrMean(PowerOfGamma):
    def _finish(self, d: Constant, p: Constant, shown: tuple[Constant, ...], **given: Real | None) -> None:
        name, value = exactly_one(type(self).__name__, **given)
        self._define(d, p, value if name == "scale" else scale_for_mean(d, p, value))
        if name == "scale":
            self._seal_call(*shown, value)
        else:
            self._seal_call(*shown, mean=value)


class Weibull(_WithScaleOrMean):
    """P(X > x) = exp(-(x/scale)^shape); mean= may replace the scale"""

    shape = Positive(typical=(0.4, 5))
    scale = Positive(typical=(0.1, 10))

    def __init__(self, shape: Real, scale: Real | None = None, *, mean: Real | None = None) -> None:
        self.shape = positive("Weibull's shape", shape)
        self._finish(self.shape, self.shape, (self.shape,), scale=scale, mean=mean)


class GeneralizedGamma(_WithScaleOrMean):
    """Density proportional to x^(d-1) exp(-(x/scale)^p); mean= may replace the scale"""

    d = Positive(typical=(0.5, 8))
    p = Positive(typical=(0.5, 4))
    scale = Positive(typical=(0.1, 10))

    def __init__(self, d: Real, p: Real, scale: Real | None = None, *, mean: Real | None = None) -> None:
        d, p = positive("GeneralizedGamma's d", d), positive("GeneralizedGamma's p", p)
        self._finish(d, p, (d, p), scale=scale, mean=mean)


class KappaMu(_GammaFamily):
    """Fading with mu clusters and kappa times as much dominant as scattered power; omega is E[X²]"""

    kappa = NonNegative(typical=(0, 10))
    mu = Positive(typical=(0.5, 5))
    omega = Positive(typical=(0.1, 10))

    def _derive(self) -> None:
        scale = (self.omega / (self.mu * (1 + self.kappa))).sqrt()
        self._define(2 * self.mu, TWO, scale, self.kappa * self.mu)
        self.gamma_shape = self.mu


class Rice(KappaMu):
    """Rician fading amplitude: K is the ratio of line-of-sight to scattered power, and omega is E[X²]"""

    K = NonNegative(typical=(0, 10))
    omega = Positive(typical=(0.1, 10))

    def _derive(self) -> None:
        self.kappa, self.mu = self.K, ONE
        super()._derive()


def unit_gamma(shape: Constant = ONE) -> Variable:
    return Gamma(shape, scale=1)


def scaled_gamma(shape: Constant, scale: Constant, mixing: Constant) -> Variable:
    return Gamma(shape, scale=scale) if mixing == 0 else affine(ChiSquared(2 * shape, 2 * mixing), scale / 2)


def _named(shape: Constant, p: Constant, scale: Constant, mixing: Constant) -> Variable | None:
    """scale Gamma(shape + Poisson(mixing))^(1/p), if some family is that."""
    if p == 1:
        return scaled_gamma(shape, scale, mixing)
    if p == 2:
        omega = scale**2 * (shape + mixing)
        return Nakagami(shape, omega) if mixing == 0 else KappaMu(mixing / shape, shape, omega)
    return GeneralizedGamma(shape * p, p, scale) if mixing == 0 else None


@scipy_name
def gamma(a: Constant, *, scale: Constant) -> Variable:
    return Gamma(a, scale=scale)


@scipy_name
def erlang(a: Constant, *, scale: Constant) -> Variable:
    return Gamma(a, scale=scale)


@scipy_name
def expon(*, scale: Constant) -> Variable:
    return Exponential(scale=scale)


@scipy_name
def chi2(df: Constant) -> Variable:
    return ChiSquared(df)


@scipy_name
def ncx2(df: Constant, nc: Constant) -> Variable:
    return ChiSquared(positive("ncx2's df", df), nc)


@scipy_name
def rayleigh(*, scale: Constant) -> Variable:
    return Rayleigh(2 * scale**2)


@scipy_name
def nakagami(nu: Constant, *, scale: Constant) -> Variable:
    return Nakagami(nu, scale**2)


@scipy_name
def chi(df: Constant, *, scale: Constant) -> Variable:
    return Nakagami(df / 2, df * scale**2)


@scipy_name
def halfnorm(*, scale: Constant) -> Variable:
    return Nakagami(HALF, scale**2)


@scipy_name
def maxwell(*, scale: Constant) -> Variable:
    return Nakagami(3 * HALF, 3 * scale**2)


@scipy_name
def rice(b: Constant, *, scale: Constant) -> Variable:
    return Rice(non_negative("rice's b", b) ** 2 / 2, (b**2 + 2) * scale**2)


@scipy_name
def weibull_min(c: Constant, *, scale: Constant) -> Variable:
    return Weibull(c, scale)


@scipy_name
def gengamma(a: Constant, c: Constant, *, scale: Constant) -> Variable:
    return GeneralizedGamma(a * c, c, scale) if c >= 0 else GeneralizedGamma(-a * c, -c, 1) ** -1 * scale


@scipy_name
def invgamma(a: Constant) -> Variable:
    return 1 / unit_gamma(a)
