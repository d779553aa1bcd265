"""The Tweedie distributions that have both an atom and a density."""

from precisionlab.errors import InputError
from precisionlab.families.base import Defined
from precisionlab.families.declaration import Positive
from precisionlab.families.gamma.names import Gamma
from precisionlab.families.poisson import Poisson
from precisionlab.operations.compound import iid_sum
from precisionlab.problems.variables import Variable


class Tweedie(Defined):
    """A Poisson number of gamma terms, with that mean and the variance dispersion × mean^power; 1 < power < 2"""

    mean = Positive(typical=(0.5, 3))
    dispersion = Positive(typical=(0.5, 3))
    power = Positive(typical=(1.1, 1.9))

    def standard_form(self) -> Variable:
        if not 1 < self.power < 2:
            raise InputError(f"Tweedie's power must be strictly between 1 and 2, not {self.power}")
        below, above = self.power - 1, 2 - self.power
        term = Gamma(above / below, scale=self.dispersion * below * self.mean**below)
        return iid_sum(term, Poisson(self.mean**above / (self.dispersion * above)))
