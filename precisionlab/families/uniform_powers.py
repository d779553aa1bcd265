"""Products of powers of uniform variables, whose logarithms are sums of exponentials."""

from typing import NamedTuple, Protocol, runtime_checkable

from precisionlab.families.gamma.names import Exponential
from precisionlab.operations.affine import affine
from precisionlab.operations.exponential import exp
from precisionlab.operations.power import is_even
from precisionlab.operations.sum import iid_sum, total
from precisionlab.problems.constants import ONE, Constant
from precisionlab.problems.exact.laws import law_of
from precisionlab.problems.laws.images import AffineImage, ExpImage
from precisionlab.problems.laws.law import HALF, Law
from precisionlab.problems.laws.mixtures import MixtureLaw
from precisionlab.problems.variables import Terms


class PowerOfUniform(NamedTuple):
    """factor × U^exponent for U uniform between 0 and 1, with a fair sign if it is signed."""

    factor: Constant
    exponent: Constant
    is_signed: bool = False


@runtime_checkable
class MayBePowerOfUniform(Protocol):
    def as_power_of_uniform(self) -> PowerOfUniform | None: ...


def product_of_uniform_powers(terms: Terms) -> Law | None:
    """-log U is a unit exponential."""
    logs, factor, is_signed = [], ONE, False
    for term, copies in terms:
        base, exponent = term.as_power()
        if not isinstance(base, MayBePowerOfUniform) or (form := base.as_power_of_uniform()) is None:
            return None
        is_signed |= form.is_signed and not is_even(exponent)
        factor *= form.factor ** (exponent * copies)
        logs.append(iid_sum(affine(Exponential(scale=1), -form.exponent * exponent), copies))
    logarithm = total(logs)
    if (law := law_of(logarithm)) is None:
        return None
    size = ExpImage(law, exp(logarithm).support)
    if is_signed:
        return MixtureLaw([AffineImage(size, factor), AffineImage(size, -factor)], [HALF, HALF])
    return AffineImage(size, factor)
