"""One contour for many points. Only exp(sx) depends on the point, so the values of the transform are kept."""

import math
from collections import deque
from collections.abc import Hashable

from flint import arb

from precisionlab.certifiers.base import SHARED, SPARE_BITS
from precisionlab.certifiers.contour.integrand import MOST_POINTS, Integrand
from precisionlab.certifiers.contour.inversion import Reading, invert

_KEPT = 3
_BITS_FOR_NEIGHBOURS = 64
_NEAR_MISS_BITS = 20
_LEAST_SPARE_BITS = 4


def invert_reusing(key: Hashable, integrand: Integrand, bits: int) -> arb:
    """As `invert`. Integrands with one key differ only in x."""
    if (shared := SHARED.get()) is None:
        return invert(integrand, bits)
    kept: deque[Reading] = shared.kept.setdefault(key, deque(maxlen=_KEPT))
    missing = math.inf
    for read in reversed(kept):
        if (value := read(integrand.x)).is_finite():
            missing = min(missing, bits - SPARE_BITS + _LEAST_SPARE_BITS - value.rel_accuracy_bits())
            if missing <= 0:
                return value
    # A near miss shows that the points are close, and that a finer contour will serve many.
    extra = _BITS_FOR_NEIGHBOURS if missing < _NEAR_MISS_BITS else 0
    return invert(integrand, bits + extra, shared.most_terms or MOST_POINTS, kept.append)
