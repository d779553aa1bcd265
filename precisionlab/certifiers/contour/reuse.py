"""One contour for many points. Only exp(sx) depends on the point, so the values of the transform are kept."""

from collections import deque
from collections.abc import Callable
from itertools import islice

from flint import arb

from precisionlab.certifiers.base import SHARED, SPARE_BITS, Request, Shared
from precisionlab.certifiers.contour.integrand import MOST_POINTS, Integrand
from precisionlab.certifiers.contour.inversion import Reading, invert
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.quantities import Cdf, Pdf, Sf
from precisionlab.problems.transforms.located import Located
from precisionlab.problems.transforms.transform import Scaled, wide_ball

_MANY_POINTS = 16
_BITS_FOR_NEIGHBOURS = 28
_LEAST_SPARE_BITS = 4
_MOST_KEPT, _MOST_TRIED = 100, 2


_Kept = deque[tuple[float, Callable[[Constant], arb]]]


def recalled(problem: Cdf | Sf | Pdf, bits: int) -> arb | None:
    """From the contour of a neighbouring point, if that is accurate enough."""
    if (shared := SHARED.get()) is None or not problem.variable.support.surrounds(problem.x):
        return None
    place = float(problem.x)
    nearest = sorted(_kept(shared, problem), key=lambda each: abs(each[0] - place))
    values = islice(filter(arb.is_finite, (read(problem.x) for _, read in nearest)), _MOST_TRIED)
    return next((x for x in values if x.rel_accuracy_bits() >= bits - SPARE_BITS + _LEAST_SPARE_BITS), None)


def invert_and_keep(problem: Cdf | Sf | Pdf, located: Located, request: Request) -> arb:
    def seen(x: Constant) -> arb:
        """The sf is the cdf of -X at -x."""
        return -wide_ball(x - located.shift) if isinstance(problem, Sf) else wide_ball(x - located.shift)

    transform = Scaled(located.transform, -ONE) if isinstance(problem, Sf) else located.transform
    integrand = Integrand(transform, seen(problem.x), int(not isinstance(problem, Pdf)), request.deadline)
    if (shared := SHARED.get()) is None:
        return invert(integrand, request.bits)

    def keep(read: Reading) -> None:
        _kept(shared, problem).append((float(problem.x), lambda x: read(seen(x))))

    bits = request.bits + (_BITS_FOR_NEIGHBOURS if shared.points >= _MANY_POINTS else 0)
    return invert(integrand, bits, shared.most_terms or MOST_POINTS, keep)


def _kept(shared: Shared, problem: Cdf | Sf | Pdf) -> _Kept:
    kept: _Kept = shared.kept.setdefault((problem.name, problem.variable), deque(maxlen=_MOST_KEPT))
    return kept
