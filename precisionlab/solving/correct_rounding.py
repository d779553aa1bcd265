"""The double nearest to a true value, by proof."""

from flint import ctx

from precisionlab.backends import get_backend
from precisionlab.errors import CertificationError
from precisionlab.results.enclosure import Enclosure
from precisionlab.solving.certification import certify

_RETRY_DIGITS = (25, 60)
_RETRY_SECONDS = 10


def nearest_double(enclosure: Enclosure) -> list[float] | None:
    """For the real part and any imaginary one. None if the enclosure, even tightened, holds two candidates."""
    retries = (digits for digits in _RETRY_DIGITS if digits > enclosure.digits)
    while (doubles := _decided(enclosure)) is None and enclosure.status == "ok" and (digits := next(retries, None)):
        try:
            enclosure = certify(enclosure.problem, digits, _RETRY_SECONDS)
        except CertificationError:
            break
    return doubles


def _decided(enclosure: Enclosure) -> list[float] | None:
    """Rounding is monotone, so where both ends round to one double, so does all between."""
    b, ball = get_backend("float64"), enclosure.to_arb()
    doubles = []
    for part in [ball] if enclosure.snapshot.imag is None else [ball.real, ball.imag]:
        with b.scope(), ctx.workprec(part.bits() + 64):
            lower, upper = b.real(part.lower()), b.real(part.upper())
        if lower != upper:
            return None
        doubles.append(float(upper))
    return doubles
