"""The distributions of the study, and the doubles at which each is asked."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from precisionlab.backends import get_backend
from precisionlab.language.scipy_bridge import from_scipy
from precisionlab.problems import Problem, Variable
from precisionlab.problems.exact import law_of
from precisionlab.problems.quantities import Cdf, Pdf, Pmf, Sf

LEVELS = (0.25, 1e-4, 1e-10, 1e-20, 1e-50, 1e-150, 1e-300)
_SMALLEST, _LARGEST = 1e-305, 1e305


@dataclass(frozen=True)
class Case:
    name: str
    shapes: tuple[Any, ...] = ()

    def __str__(self) -> str:
        shown = (f"[{x[0]}]*{len(x)}" if isinstance(x, tuple) else str(x) for x in self.shapes)
        return f"{self.name}({', '.join(shown)})"

    def frozen(self) -> Any:
        from scipy import stats

        return getattr(stats, self.name)(*self.shapes)


@dataclass(frozen=True)
class Point:
    case: Case
    x: float
    upper: bool

    @property
    def tail(self) -> Problem:
        return (Sf if self.upper else Cdf)(variable_of(self.case), Fraction(self.x))

    @property
    def density(self) -> Problem:
        variable = variable_of(self.case)
        return (Pmf if variable.has_atoms else Pdf)(variable, Fraction(self.x))


RICE, POISSON_BINOMIAL = Case("rice", (1,)), Case("poisson_binom", ((0.01,) * 100,))
EXAMPLES = (Point(RICE, 12.0, True), Point(POISSON_BINOMIAL, 30.0, True))
CASES = (
    Case("bernoulli", (1e-20,)),
    Case("beta", (2.5, 30)),
    Case("binom", (2000, 0.375)),
    Case("cauchy"),
    Case("chi", (5,)),
    Case("chi2", (3,)),
    Case("erlang", (1000,)),
    Case("expon"),
    Case("gamma", (2.5,)),
    Case("gengamma", (0.75, 3)),
    Case("gumbel_l"),
    Case("gumbel_r"),
    Case("halfnorm"),
    Case("invgamma", (3.5,)),
    Case("irwinhall", (10,)),
    Case("laplace"),
    Case("levy"),
    Case("lognorm", (0.5,)),
    Case("maxwell"),
    Case("nakagami", (0.75,)),
    Case("ncx2", (4, 10)),
    Case("norm"),
    Case("pareto", (2.5,)),
    Case("poisson", (800,)),
    POISSON_BINOMIAL,
    Case("rayleigh"),
    RICE,
    Case("t", (2.5,)),
    Case("uniform"),
    Case("weibull_min", (1.5,)),
)


@cache
def variable_of(case: Case) -> Variable:
    return from_scipy(case.frozen(), binary=True)


@cache
def points_of(case: Case) -> list[Point]:
    """Near the quantile of each level in each tail, as far as doubles reach. No function under test chooses them."""
    variable, b = variable_of(case), get_backend("float64")
    law = law_of(variable)
    assert law is not None
    ends = [float(end) for end in variable.support.ends]
    points = [example for example in EXAMPLES if example.case == case]
    for upper in (False, True):
        with b.scope():
            quantiles = b.to_float(law.quantile(b, b.array(LEVELS), upper)).tolist()
        if variable.has_atoms:
            chosen = [min(x, ends[1] - 1) for x in quantiles]
        else:
            shortened = (_shortened(x, ends[upper]) for x in quantiles if _SMALLEST < abs(x) < _LARGEST)
            chosen = [x for x in shortened if abs(x - ends[upper]) > 4 * math.ulp(x)]
        points += [Point(case, x, upper) for x in chosen]
    return sorted(set(points), key=lambda point: (point.upper, point.x))


def _shortened(x: float, end: float) -> float:
    """To four digits of its distance from the end, so that the last bits of a quantile do not change the study."""
    origin = end if math.isfinite(end) else 0
    return origin + float(f"{x - origin:.4g}")
