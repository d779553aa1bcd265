"""The elementary and special functions of a backend. Each works on scalars and, elementwise, on arrays."""

from abc import ABC, abstractmethod
from typing import Any

from precisionlab.backends.numbers import Exact, N, Number, Value


class Functions(ABC):
    """Arguments are the backend's numbers, or exact values that are rounded first.

    A function takes complex arguments only where it says so, and then has its principal branch.
    """

    @abstractmethod
    def _apply(self, function: str, *arguments: Value) -> Any:
        """Run the backend's kernel of that name."""

    def re(self, z: N | Exact) -> N:
        """The real part."""
        return self._apply("re", z)

    def im(self, z: N | Exact) -> N:
        """The imaginary part."""
        return self._apply("im", z)

    def conj(self, z: N | Exact) -> N:
        """The complex conjugate."""
        return self._apply("conj", z)

    def abs(self, z: N | Exact) -> N:
        """The modulus of a real or complex number."""
        return self._apply("abs", z)

    def arg(self, z: N | Exact) -> N:
        """The argument, in (-pi, pi]."""
        return self.atan2(self.im(z), self.re(z))

    def maximum(self, x: Value, y: N | Exact) -> N:
        """The larger of two. Python's `max` is wrong for balls that overlap."""
        return self._apply("maximum", x, y)

    def minimum(self, x: Value, y: N | Exact) -> N:
        return self._apply("minimum", x, y)

    @abstractmethod
    def ldexp(self, x: N | Exact, exponent: Any) -> N:
        """x 2^exponent, without rounding, for real x and integer exponents."""

    def sqrt(self, z: N | Exact) -> N:
        """Real or complex. A negative real gives NaN."""
        return self._apply("sqrt", z)

    def power(self, z: N | Exact, exponent: Value) -> N:
        """Real or complex. Use this or a product for `**`, which is NaN on a ball centred on zero."""
        return self._apply("power", z, exponent)

    def exp(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("exp", z)

    def expm1(self, z: N | Exact) -> N:
        """exp(z) - 1, real or complex."""
        return self._apply("expm1", z)

    def log(self, z: N | Exact) -> N:
        """Real or complex. Zero gives minus infinity and a negative real NaN."""
        return self._apply("log", z)

    def log1p(self, z: N | Exact) -> N:
        """log(1 + z), real or complex."""
        return self._apply("log1p", z)

    def sin(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("sin", z)

    def cos(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("cos", z)

    def tan(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("tan", z)

    def sinh(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("sinh", z)

    def cosh(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("cosh", z)

    def tanh(self, z: N | Exact) -> N:
        """Real or complex."""
        return self._apply("tanh", z)

    def asin(self, x: N | Exact) -> N:
        return self._apply("asin", x)

    def acos(self, x: N | Exact) -> N:
        return self._apply("acos", x)

    def asinh(self, x: N | Exact) -> N:
        return self._apply("asinh", x)

    def atan(self, x: N | Exact) -> N:
        return self._apply("atan", x)

    def atan2(self, y: Value, x: N | Exact) -> N:
        return self._apply("atan2", y, x)

    def erf(self, x: N | Exact) -> N:
        return self._apply("erf", x)

    def erfc(self, x: N | Exact) -> N:
        return self._apply("erfc", x)

    def erfcx(self, z: N | Exact) -> N:
        """exp(z²) erfc(z), real or complex."""
        return self._apply("erfcx", z)

    def erfcinv(self, p: N | Exact) -> N:
        return self._apply("erfcinv", p)

    def normal_cdf(self, x: Number) -> Number:
        """Φ(x), to relative accuracy in the left tail."""
        return self.erfc(-x / self.sqrt(2)) / 2

    def gamma(self, x: N | Exact) -> N:
        return self._apply("gamma", x)

    def log_gamma(self, z: N | Exact) -> N:
        """For positive reals and complex numbers."""
        return self._apply("log_gamma", z)

    def gamma_lower(self, a: Value, x: N | Exact) -> N:
        """The regularised lower incomplete gamma function P(a, x), for a > 0 and x >= 0."""
        return self._apply("gamma_lower", a, x)

    def gamma_upper(self, a: Value, x: N | Exact) -> N:
        """Q(a, x) = 1 - P(a, x), to relative accuracy."""
        return self._apply("gamma_upper", a, x)

    def beta_lower(self, a: Value, b: Value, x: N | Exact) -> N:
        """The regularised incomplete beta function I_x(a, b), for a, b > 0 and 0 <= x <= 1."""
        return self._apply("beta_lower", a, b, x)

    def bessel_i_scaled(self, order: Value, x: N | Exact) -> N:
        """exp(-x) I_order(x), for x >= 0."""
        return self._apply("bessel_i_scaled", order, x)

    def bessel_k_scaled(self, order: Value, x: N | Exact) -> N:
        """exp(x) K_order(x), for order >= 0 and x > 0."""
        return self._apply("bessel_k_scaled", order, x)

    def lambert_w(self, z: N | Exact) -> N:
        """The principal branch, for reals from -1/e and complex numbers."""
        return self._apply("lambert_w", z)

    def exp_integral(self, z: N | Exact) -> N:
        """E1(z), for positive reals and complex numbers."""
        return self._apply("exp_integral", z)
