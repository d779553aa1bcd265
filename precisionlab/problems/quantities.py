"""Problems: exact statements of one number to compute."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, Self

from precisionlab.errors import InputError
from precisionlab.problems import parameters
from precisionlab.problems.arrays import broadcast
from precisionlab.problems.complex_constants import ComplexConstant, complex_constant, complex_parts
from precisionlab.problems.constants import Constant, Real, constant
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.facts import Derivation
from precisionlab.problems.heavy_tails import lacks_upper_mean
from precisionlab.problems.laws.raw_moments import weighted_sum
from precisionlab.problems.node import Node, brief
from precisionlab.problems.orthant import NormalBox, Orthant
from precisionlab.problems.problem import Problem
from precisionlab.problems.variables import Variable, simplify, variable


class Elementwise(Problem):
    """Given arrays in place of single arguments, its constructor makes a numpy array of problems."""

    def __new__(cls, *arguments: Any, **named: Any) -> Any:
        for value in (*arguments, *named.values()):
            if not isinstance(value, Node | float | int) and parameters.is_list(value):
                return broadcast(cls.name, cls, *arguments, **named)
        return super().__new__(cls)


class Quantity(Elementwise):
    """A number that belongs to one variable."""

    variable: Variable

    def _of(self, X: Variable, *arguments: Any) -> None:
        self.variable = variable(f"the first argument of {self.name}", X)
        self.arguments = arguments
        self._seal_call(X, *arguments)

    def of(self, X: Variable) -> Self:
        """The same question about another variable."""
        build: Callable[..., Self] = type(self)
        return build(X, *self.arguments)


class Derived(Quantity):
    """A function of other quantities. Whatever computes or proves those does so for this."""

    @abstractmethod
    def definition(self) -> Derivation:
        """From quantities of the same variable, the hardest first."""

    def derivation(self) -> Derivation:
        """From the simplest problems that it follows from."""
        return self.definition()


class AtPoint(Quantity):
    def __init__(self, X: Variable, x: Real) -> None:
        self.x = parameters.real(f"{self.name}'s x", x)
        self._of(X, self.x)


class Cdf(AtPoint):
    """P(X <= x)"""

    name, bounds = "cdf", (0, 1)


class Sf(AtPoint):
    """P(X > x)"""

    name, bounds = "sf", (0, 1)


class LogCdf(AtPoint):
    """log P(X <= x)"""

    name, bounds = "logcdf", (None, 0)


class LogSf(AtPoint):
    """log P(X > x)"""

    name, bounds = "logsf", (None, 0)


class Pdf(AtPoint):
    """The density at x; of a mixed variable, that of its continuous part, not renormalised."""

    name, bounds = "pdf", (0, None)

    def __init__(self, X: Variable, x: Real) -> None:
        super().__init__(X, x)
        if not X.has_density:
            raise InputError(f"{brief(X)} is discrete and has no density: use pmf")


class Pmf(AtPoint):
    """P(X = x)"""

    name, bounds = "pmf", (0, 1)

    def __init__(self, X: Variable, x: Real) -> None:
        super().__init__(X, x)
        if not X.has_atoms:
            raise InputError(f"{brief(X)} is continuous, so every single value has probability 0: use pdf")


class LogPdf(AtPoint, Derived):
    """The logarithm of `pdf`, which is -inf where that is 0

    >>> import precisionlab as pl
    >>> float(pl.certify(pl.logpdf(pl.Exponential(rate=1), 1e6)))
    -1000000.0
    """

    name = "logpdf"

    def __init__(self, X: Variable, x: Real) -> None:
        super().__init__(X, x)
        if not X.has_density:
            raise InputError(f"{brief(X)} is discrete and has no density: use logpmf")

    def definition(self) -> Derivation:
        return Derivation([Pdf(self.variable, self.x)], lambda b, values: b.log(values[0]))


class LogPmf(AtPoint, Derived):
    """log P(X = x), which is -inf where x is no atom

    >>> import precisionlab as pl
    >>> float(pl.certify(pl.logpmf(pl.Poisson(3), 0)))
    -3.0
    """

    name, bounds = "logpmf", (None, 0)

    def __init__(self, X: Variable, x: Real) -> None:
        super().__init__(X, x)
        if not X.has_atoms:
            raise InputError(f"{brief(X)} is continuous, so every single value has probability 0: use logpdf")

    def definition(self) -> Derivation:
        return Derivation([Pmf(self.variable, self.x)], lambda b, values: b.log(values[0]))

    def derivation(self) -> Derivation:
        return Derivation((), lambda *_: 0) if _only_value(self.variable) == self.x else self.definition()


def _only_value(x: Variable) -> Constant | None:
    """Of a variable that is known to be constant."""
    support = (finite_law(x) or simplify(x)).support
    return support.lower if support.lower == support.upper else None


class Prob(Quantity):
    """P(a < X <= b)"""

    name, bounds = "prob", (0, 1)

    def __init__(self, X: Variable, a: Real, b: Real) -> None:
        self.a, self.b = parameters.real("prob's a", a), parameters.real("prob's b", b)
        if self.a > self.b:
            raise InputError(f"prob needs a <= b, not a = {brief(self.a)} and b = {brief(self.b)}")
        self._of(X, self.a, self.b)


class Quantile(Quantity):
    """The least x with P(X <= x) >= p"""

    name = "quantile"

    def __init__(self, X: Variable, p: Real) -> None:
        level = parameters.real(f"{self.name}'s p", p)
        if not 0 < level < 1:
            raise InputError(f"{self.name}'s p must be strictly between 0 and 1, not {brief(level)}")
        self.p = self._level_of_cdf(level)
        self._of(X, level)

    def _level_of_cdf(self, level: Constant) -> Constant:
        return level


class Isf(Quantile):
    """The least x with P(X > x) <= p

    It is the quantile at 1 - p, and the attribute `p` is that level. Numbers are exact, so nothing is lost in it.

    >>> import precisionlab as pl
    >>> float(pl.certify(pl.isf(pl.Normal(0, 1), 1e-300)))
    37.0470962993612
    """

    name = "isf"

    def _level_of_cdf(self, level: Constant) -> Constant:
        return 1 - level


class TailMean(Quantity):
    """A mean over the upper tail."""

    def _of(self, X: Variable, *arguments: Any) -> None:
        super()._of(X, *arguments)
        if lacks_upper_mean(X):
            raise InputError(f"the {self.name} of {brief(X)} does not exist: its upper tail has an infinite mean")


class StopLoss(TailMean):
    """E[max(X - d, 0)], the mean loss above the retention d

    Args:
        X: a variable whose upper tail has a finite mean.
        d: any number.

    >>> import precisionlab as pl
    >>> pl.stop_loss(pl.LogNormal(0, 1), 10)
    stop_loss(LogNormal(0, 1), 10)
    """

    name, bounds = "stop_loss", (0, None)

    def __init__(self, X: Variable, d: Real) -> None:
        self.d = parameters.real("stop_loss's d", d)
        self._of(X, self.d)


class ExpectedShortfall(TailMean):
    """The mean of the quantiles above the level p

    Args:
        X: a variable whose upper tail has a finite mean. An atom at the quantile counts only with its share above p.
        p: strictly between 0 and 1.

    >>> import precisionlab as pl
    >>> pl.expected_shortfall(pl.StudentT(4), 0.975)
    expected_shortfall(StudentT(4), 0.975)
    """

    name = "expected_shortfall"

    def __init__(self, X: Variable, p: Real) -> None:
        self.p = parameters.real("expected_shortfall's p", p)
        if not 0 < self.p < 1:
            raise InputError(f"expected_shortfall's p must be strictly between 0 and 1, not {brief(self.p)}")
        self._of(X, self.p)


class Moment(Quantity):
    """E[X^k], for a whole k from 0"""

    name = "moment"

    def __init__(self, X: Variable, k: Real) -> None:
        self.k = parameters.count("moment's k", k, least=0)
        self._of(X, self.k)


class Mean(Moment):
    """E[X]

    >>> import precisionlab as pl
    >>> float(pl.certify(pl.mean(pl.Gamma(3, rate=2) + 1)))
    2.5
    """

    name, k = "mean", 1

    def __init__(self, X: Variable) -> None:
        self._of(X)


class Var(Derived):
    """The variance, E[(X - E[X])²]

    >>> import precisionlab as pl
    >>> float(pl.certify(pl.var(pl.Normal(1e30, 2) + pl.Poisson(3))))
    7.0
    """

    name, bounds = "var", (0, None)

    def __init__(self, X: Variable) -> None:
        self._of(X)

    def definition(self) -> Derivation:
        return Derivation([Moment(self.variable, 2), Mean(self.variable)], lambda _, m: m[0] - m[1] * m[1])

    def derivation(self) -> Derivation:
        """A shift is dropped and variances are added, since either would cancel in the definition."""
        x = simplify(self.variable)
        if _only_value(x) is not None:
            return Derivation((), lambda *_: 0)
        core, scale, _ = x.standard_form().as_affine()
        if not x.children and (core.children or core.standard_form() != core):  # it may simplify to x again
            core = x
        terms = [(core, scale**2)] if core != x else [(term, constant(n)) for term, n in x.as_sum() or ()]
        if not terms:
            return self.of(x).definition()
        weights = [weight for _, weight in terms]
        return Derivation([Var(term) for term, _ in terms], lambda b, each: weighted_sum(b, weights, each))


class Transform(Quantity):
    """E[exp(-sX)] at s = s_real + i s_imag."""

    s_real: Constant
    s_imag: Constant


class LaplaceTransform(Transform):
    """E[exp(-sX)], for a real or complex s such as 1 + 2j"""

    name = "laplace_transform"

    def __init__(self, X: Variable, s: Real | complex | ComplexConstant) -> None:
        self.s_real, self.s_imag = complex_parts(s)
        self.is_complex = self.s_imag != 0
        self._of(X, complex_constant(self.s_real, self.s_imag))


class Chf(Transform):
    """The characteristic function E[exp(iwX)]"""

    name, is_complex = "chf", True

    def __init__(self, X: Variable, w: Real) -> None:
        self.w = parameters.real("chf's w", w)
        self.s_real, self.s_imag = self.w * 0, -self.w
        self._of(X, self.w)


class GmraEpsilon(Elementwise):
    """The accuracy bound of the Gaussian multiresolution analysis, θ3(0, exp(-3π²/(4 alpha))) - 1"""

    name, bounds = "gmra_epsilon", (0, None)

    def __init__(self, alpha: Real) -> None:
        self.alpha = parameters.positive("gmra_epsilon's alpha", alpha)
        self._seal_call(self.alpha)


QUANTITIES: tuple[type[Problem], ...] = (
    *(Cdf, Sf, LogCdf, LogSf, Prob, Pdf, Pmf, LogPdf, LogPmf),
    *(Quantile, Isf, Mean, Var, StopLoss, ExpectedShortfall, Moment, LaplaceTransform, Chf),
    *(Orthant, NormalBox, GmraEpsilon),
)
