"""Chooses the tilt that makes a far tail of a sum central. Any choice is sound, so floats make it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from precisionlab.certifiers.polynomial.model import Model
from precisionlab.deadline import Deadline
from precisionlab.problems.constants import Constant

_MOST_ROUNDS = 80
_MOST_SPLITS_A_ROUND = 8
_LOG_RATES = -12.0, 40.0
_BLUR_ALLOWED = 0.25


class Histogram:
    """Of the distance of a term below its top, in units of `room`, from 0 to 1."""

    def __init__(self, model: Model, copies: int, top: Constant, room: Constant) -> None:
        self.model, self.copies, self.top, self.room = model, copies, top, room
        self.log_masses: dict[tuple[Fraction, Fraction], float] = {}
        self._measure(Fraction(0), Fraction(1))

    def _measure(self, *edges: Fraction) -> None:
        for near, far in pairwise(edges):
            ends = self.top - self.room * far, self.top - self.room * near
            mass = self.model.between(*ends, has_a=far == 1).listed_mass().mid()
            if mass > self.model.error:
                self.log_masses[near, far] = float(mass.log())
        self.near, self.far = np.array(list(self.log_masses), dtype=float).reshape(-1, 2).T
        self.logs = np.array(list(self.log_masses.values()))

    def _log_weights(self, rate: float) -> NDArray[np.float64]:
        return self.logs - rate * (self.near + self.far) / 2

    def log_transform(self, rate: float) -> float:
        """log E exp(-rate × distance)"""
        return float(np.logaddexp.reduce(self._log_weights(rate)))

    def mean(self, rate: float) -> float:
        return float(np.exp(self._log_weights(rate) - self.log_transform(rate)) @ (self.near + self.far) / 2)

    def refine(self, rate: float, count: int) -> bool:
        """Halves the bins across which the tilt changes enough to matter in a sum of `count`, if there are any."""
        log_widths = np.log(np.minimum(max(rate, count) * (self.far - self.near), 1))
        blur = self.logs - rate * self.near - self.log_transform(rate) + 2 * log_widths + math.log(count)
        bins, worst = list(self.log_masses), np.argsort(-blur)[:_MOST_SPLITS_A_ROUND]
        chosen = [bins[i] for i in worst if blur[i] > math.log(_BLUR_ALLOWED)]
        for near, far in chosen:
            del self.log_masses[near, far]
            self._measure(near, (near + far) / 2, far)
        return bool(chosen)


def saddle_point(histograms: Sequence[Histogram], deadline: Deadline) -> float | None:
    """The rate at which the mean distances add up to 1. None if some term has nothing above its error."""
    count = sum(each.copies for each in histograms)
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        if not all(each.log_masses for each in histograms):
            return None
        low, high = _LOG_RATES
        while high - low > 1e-7:
            middle = (low + high) / 2
            is_short = sum(each.copies * each.mean(math.exp(middle)) for each in histograms) > 1
            low, high = (middle, high) if is_short else (low, middle)
        rate = math.exp(low)
        if not sum(each.refine(rate, count) for each in histograms):
            break
    return rate if all(each.log_masses for each in histograms) else None
