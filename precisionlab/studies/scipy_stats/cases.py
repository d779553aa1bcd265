"""The distributions of the study, and the doubles at which each is asked."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from precisionlab.language.scipy_names import SCIPY_NAMES, scipy_call
from precisionlab.problems import Problem, Variable
from precisionlab.problems.quantities import Cdf, Isf, Mean, Pdf, Pmf, Quantile, Sf, Var
from precisionlab.running.files import read_document
from precisionlab.studies.scipy_stats.shapes import SHAPES

DIGITS = 30
LEVELS = (0.25, 1e-4, 1e-10, 1e-30, 1e-100, 1e-300)
MOMENTS = {"mean": Mean, "var": Var}
PLAN_PATH, PLAN_FORMAT, PLAN_VERSION = Path(__file__).with_name("plan.json"), "precisionlab-scipy-plan", 1


def _exact(x: Any) -> Any:
    return list(map(_exact, x)) if isinstance(x, tuple) else x if abs(x) == float("inf") else Fraction(x)


def _shown(x: Any) -> str:
    if isinstance(x, tuple):
        return f"[{x[0]}]*{len(x)}" if len(set(x)) == 1 else str(list(x))
    return str(x).replace("inf", "np.inf")


@dataclass(frozen=True)
class Case:
    name: str
    shapes: tuple[Any, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(_shown, self.shapes))})"

    @cached_property
    def variable(self) -> Variable:
        """With the very doubles that SciPy sees."""
        return scipy_call(self.name, _exact(self.shapes), {})


@dataclass(frozen=True)
class Point:
    case: Case
    x: float
    upper: bool
    level: float | None = None
    """The tail whose quantile is asked for with this point. It is near the tail at x."""

    @property
    def tail(self) -> Problem:
        return (Sf if self.upper else Cdf)(self.case.variable, Fraction(self.x))

    @property
    def density(self) -> Problem:
        return (Pmf if self.case.variable.has_atoms else Pdf)(self.case.variable, Fraction(self.x))

    @property
    def quantile(self) -> Problem | None:
        return None if self.level is None else quantile_of(self.case, self.level, self.upper)


def quantile_of(case: Case, level: float, upper: bool) -> Problem:
    return (Isf if upper else Quantile)(case.variable, Fraction(level))


CASES = tuple(Case(name, shapes) for name in SCIPY_NAMES for shapes in SHAPES.get(name, [()]))
RICE, POISSON_BINOMIAL = Case("rice", (1,)), Case("poisson_binom", ((0.01,) * 100,))
EXAMPLES = (Point(RICE, 12.0, True), Point(POISSON_BINOMIAL, 30.0, True))


@cache
def plan() -> dict[str, Any]:
    """For each case, what `planning` chose."""
    return dict(read_document(PLAN_PATH, PLAN_FORMAT, PLAN_VERSION)["cases"])


def points_of(case: Case) -> list[Point]:
    """From the middle outwards, on each side."""
    planned = plan()[str(case)]
    points = [Point(case, x, side == "right", level) for side in ("left", "right") for x, level in planned[side]]
    points += [example for example in EXAMPLES if example.case == case]
    return sorted(points, key=lambda point: (point.upper, point.x if point.upper else -point.x))


def moments_of(case: Case) -> dict[str, Problem]:
    return {name: MOMENTS[name](case.variable) for name in plan()[str(case)]["moments"]}


def problems_of(case: Case) -> list[Problem]:
    at_points = (problem for point in points_of(case) for problem in (point.tail, point.density, point.quantile))
    return [*filter(None, at_points), *moments_of(case).values()]
