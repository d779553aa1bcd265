"""What a family provides beyond the functions of a `Law`."""

from abc import abstractmethod
from math import inf

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import InputError, UnsupportedError
from precisionlab.problems.constants import ONE, ZERO, Constant, Real
from precisionlab.problems.laws.law import ContinuousLaw, Law
from precisionlab.problems.laws.points import Point, rounded
from precisionlab.problems.support import NON_NEGATIVE, WHOLE_LINE, Support
from precisionlab.problems.variables import Variable


class Family(Variable, Law):
    """A named distribution. See `Law` for pdf, pmf, cdf, sf, logcdf, logsf, ppf and isf."""

    moments_below: Constant | None = None
    """E[|X|^k] is finite for the k from 0 below this; None for all of them."""
    has_laplace_transform = False
    """Whether `laplace_transform` and `cgf` have a formula."""

    @property
    def cgf_domain(self) -> Support:
        """The closure of the set of real t at which E[exp(tX)] is finite, with or without a formula for it."""
        return WHOLE_LINE

    def as_gamma(self) -> tuple[Constant, Constant] | None:
        """(shape, scale) if this is a gamma law under any name: Gamma, Exponential, a central ChiSquared..."""
        return None

    def has_moment(self, k: int) -> bool:
        return self.moments_below is None or self.moments_below > k

    def moment(self, b: Backend, k: int) -> Number:
        """E[X^k], for a whole k from 0. Raises InputError if it does not exist."""
        return rounded(b, self.exact_moment(b, k))

    def exact_moment(self, b: Backend, k: int) -> Point:
        """As `moment`, but a Constant where that is cheap."""
        if not self.has_moment(k):
            raise InputError(f"{self} has no moment of order {k}: only those below {self.moments_below} exist")
        return self._moment(b, k) if k else ONE

    def _moment(self, b: Backend, k: int) -> Point:
        raise UnsupportedError(f"{self} has no formula for its moments")

    def laplace_transform(self, b: Backend, s: Number) -> Number:
        """E[exp(-sX)], for real or complex s with -Re s in `cgf_domain`.

        For a non-negative family it is continued analytically to the plane cut along the negative axis.
        """
        return b.exp(self.cgf(b, -s))

    def cgf(self, b: Backend, t: Number) -> Number:
        """A logarithm of E[exp(tX)], for real or complex t."""
        raise UnsupportedError(f"{self} has no closed form for its Laplace transform")


class ContinuousFamily(Family, ContinuousLaw):
    has_atoms, has_density = False, True


class HalfLineFamily(ContinuousFamily):
    """A family on the positive numbers."""

    support: Support = NON_NEGATIVE
    order_at_zero: Constant | None
    """The a for which the density behaves like x^(a-1) at 0, or None if it vanishes faster than any power."""

    @property
    def cgf_domain(self) -> Support:
        return Support(None, ZERO)

    def _leading_coefficient(self, b: Backend) -> Number:
        """The limit of pdf(x) / x^(a-1) at 0. Needed only by families whose order can be 1."""
        raise UnsupportedError(f"{self} has no formula for its density at 0")

    def pdf_at_zero(self, b: Backend) -> Number:
        """The density's limit from the right, which may be infinite."""
        excess = 1 if self.order_at_zero is None else (self.order_at_zero - 1).sign()
        return self._leading_coefficient(b) if excess == 0 else b.real(ZERO if excess > 0 else inf)

    def pdf_at_end(self, b: Backend, upper: bool) -> Number:
        return self.pdf_at_zero(b)


class DiscreteFamily(Family):
    has_atoms, has_density, has_quantiles = True, False, True

    @abstractmethod
    def takes(self, value: Constant) -> bool:
        """Whether the value has positive probability."""

    @abstractmethod
    def atoms(self, b: Backend, tail: Real = 0) -> tuple[Array, Array]:
        """Increasing values and their masses, leaving out at most `tail` of probability at each end.

        `tail` is an exact value, not one of the backend's numbers.
        """

    @abstractmethod
    def exact_atoms(self) -> dict[Constant, Constant] | None:
        """The positive mass of every value, in increasing order; None if there are too many to write down."""

    def logpmf(self, b: Backend, x: Point) -> Number:
        return b.log(self.pmf(b, x))
