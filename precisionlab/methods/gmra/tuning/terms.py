"""The bookkeeping of a product: which of its terms are computed, on which pieces, and where they go."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.methods.base import check_memory
from precisionlab.methods.gmra.basis import Bank, Basis, check_shifts
from precisionlab.methods.gmra.expansion import Block, Expansion, Frame
from precisionlab.methods.gmra.tuning.factors import Factor
from precisionlab.methods.gmra.tuning.octaves import Octaves
from precisionlab.numerics.adaptive import Panel, integrate_adaptively

Rule = Callable[[Panel, Array, Array], Array]
"""The heights that one piece gives to some rows and shifts."""


class RunningSum:
    """Blocks are merged as they come, so that few are held."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._blocks: list[Block] = []

    def add(self, blocks: Iterable[Block]) -> None:
        self._blocks += blocks
        if len(self._blocks) > 8:
            total = self.total()
            self._blocks = [Block(total.coarsest, total.first, total.heights)]

    def total(self) -> Expansion:
        return Expansion.of(self._frame, self._blocks)


def terms_that_matter(frame: Frame, factor: Factor, banks: Sequence[Bank], slope: Number | None) -> Iterator["Terms"]:
    basis = frame.basis
    least = min((bank.level for bank in banks), default=0) + 2 - frame.finest
    octaves: dict[float, Octaves] = {}
    for bank in banks:
        # The scales of one expansion share their values of f.
        if (key := float(basis.b.to_float(bank.sigma))) not in octaves:
            octaves[key] = Octaves(basis, factor, basis.sigma / bank.sigma, least)
        yield Terms(frame, octaves[key], bank, slope)


class Terms:
    """Those of f times one bank of Gaussians: a row for each octave of x, which is a scale and a sign."""

    def __init__(self, frame: Frame, octaves: Octaves, bank: Bank, slope: Number | None) -> None:
        self.frame, self.basis, self.b = frame, frame.basis, frame.basis.b
        self.octaves, self.bank, self.slope = octaves, bank, slope
        self.scales = 2 - octaves.exponents + bank.level
        # A Gaussian centred on 0 gives k and -k the same height, whatever the sign of x.
        self.is_even = slope is None and len(bank.masses) == 1 and bool(self.b.mid(bank.first) == 0)
        self.shifts = self._shifts()
        check_memory(self.b, 3 * len(self.scales) * len(self.shifts))
        self.all_shifts = self.b.array(self.shifts)
        self._wanted = self.scales <= frame.finest

    def _shifts(self) -> Array:
        """Those for x > 0; for x < 0 they are mirrored. A point y of the bank goes to 2 to 4 times y/σ."""
        lower, upper = self.bank.ends(self.basis)
        if self.slope is not None:
            drift = float(self.b.to_float(self.slope / self.bank.sigma)) * np.array(self.octaves.factor.ends)
            lower, upper = lower + drift.min(), upper + drift.max()
        stretch = 2 / math.sqrt(2 * self.basis.rough_alpha)
        lower, upper = min(lower, 2 * lower) * stretch, max(upper, 2 * upper) * stretch
        check_shifts(max(-lower, upper))
        return np.arange(0 if self.is_even else math.floor(lower), math.ceil(upper) + 1)

    def settled_pieces(self, rule: Rule) -> Iterator[tuple[Panel, Array]]:
        """Each piece, with the rows that use it."""
        for group in self.octaves.groups:
            if len(rows := group.rows[self._wanted[group.rows]]):
                yield from self._subdivided(rule, group.panels, rows)

    def _subdivided(self, rule: Rule, panels: list[Panel], rows: Array) -> list[tuple[Panel, Array]]:
        """The subdivision that a sample of the shifts needs. Neighbours overlap so much that it serves them all."""
        b, basis = self.b, self.basis
        stride = _sampling_stride(basis)
        sample = b.array(self.shifts[(len(self.shifts) - 1) % stride // 2 :: stride])
        depth = -basis.log_error if basis.is_noisy else None
        floors = b.ldexp(basis.least_heights(self.scales[rows], self.frame.log_spread, depth), -self.bank.level)
        found = integrate_adaptively(
            b, lambda panel, some: rule(panel, rows[some], sample), panels, floors, basis.tolerance
        )
        return [(panel, rows[some]) for panel, some in found.panels]

    def blocks(self, heights: Array) -> Iterator[Block]:
        """One for x > 0 and one for x < 0."""
        b = self.b
        if self.is_even:
            heights = np.concatenate([heights[:, :0:-1], heights], axis=1)
        for sign, first in ((1, self.shifts[-1] + 1 - heights.shape[1]), (-1, -self.shifts[-1])):
            if len(rows := np.flatnonzero(self._wanted & (self.octaves.signs == sign))):
                coarsest = self.scales[rows].min()
                block = b.zeros((self.scales[rows].max() - coarsest + 1, heights.shape[1]))
                block[self.scales[rows] - coarsest] = heights[rows, ::sign]
                yield Block(int(coarsest), int(first), b.ldexp(block, self.bank.level) if self.bank.level else block)


def _sampling_stride(basis: Basis) -> int:
    """Four standard deviations, in shifts, of the narrowest Gaussian in k."""
    return max(1, int(4 * math.sqrt(1.5 / basis.rough_alpha)))
