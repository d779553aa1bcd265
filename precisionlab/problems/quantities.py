"""Problems: exact statements of one number to compute."""

from collections.abc import Callable
from typing import Any, Self

from precisionlab.errors import InputError
from precisionlab.problems import parameters
from precisionlab.problems.complex_constants import ComplexConstant, complex_constant, complex_parts
from precisionlab.problems.constants import Constant, Real
from precisionlab.problems.node import brief
from precisionlab.problems.orthant import NormalBox, Orthant
from precisionlab.problems.problem import Problem
from precisionlab.problems.variables import Variable, variable


class Quantity(Problem):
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
        self.p = parameters.real("quantile's p", p)
        if not 0 < self.p < 1:
            raise InputError(f"quantile's p must be strictly between 0 and 1, not {brief(self.p)}")
        self._of(X, self.p)


class Moment(Quantity):
    """E[X^k], for a whole k from 0"""

    name = "moment"

    def __init__(self, X: Variable, k: Real) -> None:
        self.k = parameters.count("moment's k", k, least=0)
        self._of(X, self.k)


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


class GmraEpsilon(Problem):
    """The accuracy bound of the Gaussian multiresolution analysis, θ3(0, exp(-3π²/(4 alpha))) - 1"""

    name, bounds = "gmra_epsilon", (0, None)

    def __init__(self, alpha: Real) -> None:
        self.alpha = parameters.positive("gmra_epsilon's alpha", alpha)
        self._seal_call(self.alpha)


QUANTITIES: tuple[type[Problem], ...] = (
    *(Cdf, Sf, LogCdf, LogSf, Prob, Pdf, Pmf, Quantile, Moment, LaplaceTransform, Chf),
    *(Orthant, NormalBox, GmraEpsilon),
)
