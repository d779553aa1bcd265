"""What a variable answers to SciPy's methods: doubles that are proved to be correctly rounded."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from flint import arb

from precisionlab.errors import CallError, InputError
from precisionlab.problems import Constant, Problem, Variable, parameters
from precisionlab.problems import quantities as q
from precisionlab.problems.arrays import as_array
from precisionlab.problems.enumeration import finite_law
from precisionlab.problems.variables import simplify
from precisionlab.solving.correct_rounding import nearest_doubles, round_constant
from precisionlab.threads import exclusive

_AT_INFINITY: dict[type[q.AtPoint], tuple[float, float]] = {
    q.Pdf: (0, 0),
    q.Pmf: (0, 0),
    q.Cdf: (0, 1),
    q.Sf: (1, 0),
    q.LogPdf: (-math.inf, -math.inf),
    q.LogPmf: (-math.inf, -math.inf),
    q.LogCdf: (-math.inf, 0),
    q.LogSf: (0, -math.inf),
}
_AT_POINTS = {kind.name: kind for kind in _AT_INFINITY}
_AT_LEVELS = {"ppf": q.Quantile, "isf": q.Isf}
_KEYWORDS = ("x", "k", "q", "p", "order")
"""SciPy's names for the one argument, and those of our quantities."""

Question = Callable[[Variable, str, Any], Problem | float]


@exclusive
def answer(x: Variable, name: str, /, *arguments: object, **named: object) -> Any:
    """A float for a number, and for an array one of the same shape."""
    if name in ("mean", "var", "std"):
        return nearest_doubles([q.Mean(x) if name == "mean" else q.Var(x)], arb.sqrt if name == "std" else None)[0]
    given = [*arguments, *(value for key, value in named.items() if key in _KEYWORDS)]
    if len(given) != 1 or len(arguments) + len(named) != 1:
        raise CallError(f"X.{name} takes one number or array; parameters belong to X, as in Normal(0, 1).{name}(x)")
    points = as_array(f"the argument of {name}", given[0])
    ask: Question = _at_point if name in _AT_POINTS else _at_level if name in _AT_LEVELS else _of_order
    questions = [ask(x, name, point) for point in points.flat]
    proved = iter(nearest_doubles([each for each in questions if isinstance(each, Problem)]))
    values = np.array([next(proved) if isinstance(each, Problem) else each for each in questions], float)
    return values.reshape(points.shape) if points.ndim else float(values[0])


def _not_finite(point: Any) -> float | None:
    if isinstance(point, float | np.floating | Decimal) or hasattr(point, "_mpf_"):
        return float(point) if point != point or abs(point) == math.inf else None
    return None


def _at_point(x: Variable, name: str, point: Any) -> Problem | float:
    kind = _AT_POINTS[name]
    if (special := _not_finite(point)) is None:
        return kind(x, point)
    kind(x, 0)  # which refuses the density of a discrete variable
    return special if math.isnan(special) else _AT_INFINITY[kind][special > 0]


def _at_level(x: Variable, name: str, point: Any) -> Problem | float:
    if _not_finite(point) is not None or not 0 <= (level := parameters.real(f"{name}'s q", point)) <= 1:
        return math.nan
    if 0 < level < 1:
        return _AT_LEVELS[name](x, level)
    lower, upper = (finite_law(x) or simplify(x)).support.ends
    # SciPy puts the quantile of a discrete variable at 0 one below its least value.
    end = upper if (level == 1) == (name == "ppf") else lower if x.has_density else lower - 1
    return round_constant(end) if isinstance(end, Constant) else end


def _of_order(x: Variable, name: str, order: Any) -> Problem:
    if name != q.Moment.name:
        raise InputError(f"a variable has no {name}")
    return q.Moment(x, order)
