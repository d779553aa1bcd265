"""A table of values and their probabilities."""

from collections.abc import Iterable

from precisionlab.problems import parameters
from precisionlab.problems.constants import Constant, Real
from precisionlab.problems.families.base import DiscreteFamily
from precisionlab.problems.laws.finite import FiniteLaw


class Discrete(FiniteLaw, DiscreteFamily):
    """Each of the values with its probability

    `values` is increasing and `probs` positive: equal values are merged, and impossible ones dropped.
    """

    has_laplace_transform = True
    probs: tuple[Constant, ...]

    def __init__(self, values: Iterable[Real], probs: Iterable[Real]) -> None:
        entries = parameters.entries("Discrete's values", values)
        given = [parameters.real("each of Discrete's values", x) for x in entries]
        masses: dict[Constant, Constant] = {}
        for value, mass in zip(given, parameters.weights("Discrete's probs", probs, len(given)), strict=True):
            if mass > 0:
                masses[value] = masses[value] + mass if value in masses else mass
        increasing = sorted(masses)
        super().__init__(increasing, [masses[value] for value in increasing])
        self._seal_call(self.values, self.probs)

    def exact_atoms(self) -> dict[Constant, Constant]:
        return dict(zip(self.values, self.probs, strict=True))
