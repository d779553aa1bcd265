"""Which values of an expansion can be trusted. These are estimates of what was left out, not bounds."""

import enum
import math
from dataclasses import replace

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.methods.gmra.basis import LOG_2, Basis, log_size
from precisionlab.methods.gmra.expansion import Expansion
from precisionlab.methods.gmra.tuning.octaves import Octaves


class Shortfall(enum.Flag):
    NONE = 0
    TAIL = enum.auto()
    """The value is too small beside what was pruned."""
    COARSE = enum.auto()
    FINE = enum.auto()
    MASS = enum.auto()
    """The total probability is not 1, and the missing scales do not explain it."""


class Resolution:
    """Everything here is a logarithm."""

    def __init__(self, whole: Expansion, coarsest: int | None = None, standard: Basis | None = None) -> None:
        """Drops the scales before `coarsest`. A rough expansion can be judged by the `standard` of a better."""
        b, own = whole.basis.b, whole.basis.log_accuracy
        dropped = 0 if coarsest is None else min(max(coarsest - whole.coarsest, 0), len(whole.heights))
        kept = whole.heights[dropped:] if dropped < len(whole.heights) else b.zeros((1, whole.heights.shape[1]))
        self.expansion = replace(whole, coarsest=whole.coarsest + dropped, heights=kept) if dropped else whole
        self.b, self.standard = b, standard or whole.basis
        self.accuracy = self.standard.log_accuracy
        self.pruned_mass = self.standard.log_error
        if whole.basis.is_noisy:
            self.pruned_mass = max(self.pruned_mass, whole.basis.log_error + self.accuracy + 3)
        self.pruned_height = self.pruned_mass - whole.frame.log_spread
        # In a heavy tail the heights underflow while their masses still count.
        exponents = [each.min_exponent for each in (b, self.standard.b) if each.min_exponent is not None]
        self._faint = np.zeros(len(whole.heights), dtype=bool)
        if exponents:
            self._faint = np.all(b.mid(b.abs(whole.heights)) < b.ldexp(1, max(exponents) + 4), axis=1)
            self.pruned_mass = max(self.pruned_mass, float(log_size(b, b.sum(whole.scale_masses[self._faint]))))
        self.coarse_mass = float(log_size(b, b.sum(whole.scale_masses[:dropped])))
        self.coarse_height = _log_largest(whole, whole.heights[:dropped])
        self.gap_mass, self.gap_height, self.gap = whole.log_gap_mass, -math.inf, -math.inf
        if whole.is_cut_off:
            self.gap_height = _log_largest(whole, whole.heights[-1:])
            self.gap = math.log(whole.largest_shift + whole.basis.window) - (whole.frame.finest + 1) * LOG_2
        self.total = b.sum(whole.scale_masses)
        explained = math.log(256) + max(own, self.gap_mass, whole.log_inherited_error)
        self.everywhere = _flag(Shortfall.FINE, whole.log_inherited_error > self.accuracy) | _flag(
            Shortfall.MASS, not log_size(b, self.total - 1) <= explained
        )

    def of_density(self, t: Array, values: Array) -> Shortfall:
        room = log_size(self.b, values) + self.accuracy
        in_gap = (room < self.gap_height) & (log_size(self.b, t) < self.gap)
        return (
            self.everywhere
            | _flag(Shortfall.TAIL, room < self.pruned_height)
            | _flag(Shortfall.COARSE, room < self.coarse_height)
            | _flag(Shortfall.FINE, in_gap)
        )

    def of_probability(self, lower: Array | float, upper: Array | float, values: Array) -> Shortfall:
        """Of intervals whose ends are given as doubles."""
        room, gap = log_size(self.b, values) + self.accuracy, math.exp(min(self.gap, 700))
        return (
            self.everywhere
            | _flag(Shortfall.TAIL, room < self.pruned_mass)
            | _flag(Shortfall.COARSE, room < self.coarse_mass)
            | _flag(Shortfall.FINE, (room < self.gap_mass) & (lower <= gap) & (upper >= -gap))
        )

    def of_moment(self, terms: Array) -> Shortfall:
        """What was pruned is taken to weigh as much as the terms that nearly were."""
        b, expansion = self.b, self.expansion
        least = b.ldexp(1, math.ceil(2 - expansion.basis.depth / LOG_2))
        sizes, is_rim = b.abs(terms), np.asarray(b.mid(b.abs(expansion.masses)) < least, dtype=bool)
        is_rim |= self._faint[-len(is_rim) :, None]
        rim = log_size(b, b.sum(sizes[is_rim])) + expansion.basis.depth - self.standard.depth
        whole = self.of_probability(0, 0, b.full(1, 1))
        return whole | _flag(Shortfall.TAIL, not rim <= log_size(b, b.sum(sizes)) + self.accuracy < math.inf)

    def of_expectation(self, octaves: Octaves, sizes: Array) -> Shortfall:
        """From the size of the integrand in each octave: those that hold next to no probability must not count."""
        b, (group,) = self.b, octaves.groups
        masses = sum(
            b.sum(b.abs(octaves.points(panel, group.rows) * octaves.weights(panel, group.rows)), axis=1)
            for panel in group.panels
        )
        is_rim = log_size(b, masses) < self.pruned_mass
        converges = log_size(b, b.sum(sizes[is_rim])) <= log_size(b, b.sum(sizes)) + self.accuracy < math.inf
        return self.of_probability(0, 0, b.full(1, 1)) | _flag(Shortfall.TAIL, not converges)

    @property
    def least_probability(self) -> float:
        """The logarithm of the least tail probability that is resolved."""
        return max(self.pruned_mass, self.coarse_mass) - self.accuracy


def _flag(kind: Shortfall, where: Array | bool) -> Shortfall:
    return kind if np.any(where) else Shortfall.NONE


def _log_largest(expansion: Expansion, heights: Array) -> float:
    b = expansion.basis.b
    largest: Number = np.max(np.append(b.mid(b.abs(heights)), b.zeros(1)))
    return float(log_size(b, largest))
