"""Sums of exponential variables, under whatever names."""

from collections import Counter
from typing import Protocol, runtime_checkable

from precisionlab.problems.constants import ONE, ZERO, Constant
from precisionlab.problems.laws.alternating import ExponentialSum
from precisionlab.problems.laws.images import AffineImage
from precisionlab.problems.laws.law import Law
from precisionlab.problems.variables import Terms


@runtime_checkable
class HasStages(Protocol):
    def exponential_stages(self) -> tuple[dict[Constant, int], Constant] | None:
        """How many exponentials of each scale, which may be negative, and what shift add up to this family."""


def sum_of_exponentials(terms: Terms) -> Law | None:
    counts: Counter[Constant] = Counter()
    total_shift = ZERO
    for term, copies in terms:
        core, factor, shift = term.as_affine()
        if not isinstance(core, HasStages) or (stages := core.exponential_stages()) is None:
            return None
        counts.update({factor * scale: copies * count for scale, count in stages[0].items()})
        total_shift += copies * (factor * stages[1] + shift)
    law = ExponentialSum.of(counts)
    return law and AffineImage(law, ONE, total_shift)
