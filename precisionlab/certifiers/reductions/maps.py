"""A function of one variable, or a mixture, in terms of what it is made from."""

from flint import arb

from precisionlab.certifiers.base import Certifier, Request
from precisionlab.certifiers.reductions.branches import branches, preimages
from precisionlab.certifiers.reductions.events import PROBABILITIES, Interval, chance, one_of_many
from precisionlab.certifiers.reductions.jumps import Share, added, density_share
from precisionlab.certifiers.standard_form import exactly, known_variable
from precisionlab.errors import UnableError
from precisionlab.problems import Constant, Problem, Variable
from precisionlab.problems.balls import ball
from precisionlab.problems.constants import ZERO
from precisionlab.problems.quantities import Pdf, Quantity
from precisionlab.problems.variables import Abs, Exp, Mixture, Power, Transformed

_MOST_PARTS_TO_BRACKET = 3


def _probability(x: Transformed, interval: Interval, request: Request) -> arb:
    parts = [found for branch in branches(x) if (found := branch.preimage(interval))]
    if isinstance(x, Abs | Power) and chance(ZERO, interval, request) == 1:
        parts.append(Interval(ZERO, ZERO, True, True))
    return sum((chance(x.base, part, request) for part in _joined(parts)), arb(0))


def _joined(parts: list[Interval]) -> list[Interval]:
    """The two sides of 0 and 0 itself as one interval, where they touch."""
    if len(parts) == 3 and parts[0].lower == 0 and parts[1].upper == 0:
        return [Interval(parts[1].lower, parts[0].upper, parts[1].has_lower, parts[0].has_upper)]
    return parts


def _density(x: Transformed, u: Constant, request: Request) -> arb:
    if isinstance(x, Abs | Power | Exp) and u.sign() == 0:
        raise UnableError("the density at 0 is only a limit")
    points = [(at, stretch, turn) for at, stretch, turn in preimages(x, u) if not x.base.support.excludes(at)]
    if len(points) == 1:
        return Share(request.prove(Pdf(x.base, points[0][0]))).times(ball(points[0][1])).value
    return added([density_share(x.base, at, request, turn).times(ball(stretch)) for at, stretch, turn in points])


def _outermost(problem: Problem, kind: type) -> Variable | None:
    if (simplified := known_variable(problem, Pdf, *PROBABILITIES)) is None:
        return None
    assert isinstance(problem, Quantity)
    return simplified if isinstance(simplified, kind) else None


def _change_of_variable(problem: Problem, request: Request) -> arb:
    x = _outermost(problem, Transformed)
    assert isinstance(x, Transformed)
    if isinstance(problem, Pdf):
        return _density(x, problem.x, request)
    return _probability(x, Interval.of(problem), request)


def _mixture(problem: Problem, request: Request) -> arb:
    x = _outermost(problem, Mixture)
    assert isinstance(x, Mixture)
    parts = list(zip(x.parts, map(ball, x.weights), strict=True))
    if isinstance(problem, Pdf):
        return added([density_share(part, problem.x, request).times(weight) for part, weight in parts])
    of = chance if len(parts) <= _MOST_PARTS_TO_BRACKET else one_of_many
    return sum((weight * of(part, Interval.of(problem), request) for part, weight in parts), arb(0))


CHANGE_OF_VARIABLE = Certifier(
    "change-of-variable",
    "affine maps, exp, log, powers and abs, through the preimage",
    lambda problem: _outermost(problem, Transformed) is not None,
    exactly(_change_of_variable),
)
MIXTURE = Certifier(
    "mixture",
    "the weighted sum over the parts",
    lambda problem: _outermost(problem, Mixture) is not None,
    exactly(_mixture),
)
