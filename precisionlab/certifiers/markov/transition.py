"""One step of the product rule: from the masses at one coordinate's nodes to those at the next one's.

Between a source panel and a target panel, z = (y - ρx)/σ is δ + αt - βs for Gauss-Legendre nodes t and s, and

    exp(-z²/2) = exp(-δ²/2 - δαt) · exp(-(αt - βs)²/2) · exp(δβs).

Only δ depends on where the panels lie. So the middle factor is one matrix for all panels of the same two
sizes, and a pair of panels costs one exponential a node instead of one for every pair of nodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby
from operator import add, mul

import numpy as np
from flint import arb, arb_mat

from precisionlab.certifiers.markov import bounds
from precisionlab.certifiers.markov.mesh import Doubles, Mesh
from precisionlab.deadline import Deadline

Masses = list[list[arb]]
"""For each panel, weight × ψ at each of its nodes."""

_PRODUCTS_IN_A_BATCH = 400_000
_MOST_PAIRS_KEPT = 2000


@dataclass(frozen=True)
class Rule:
    """Gauss-Legendre on [-1, 1]."""

    nodes: list[arb]
    weights: list[arb]

    @classmethod
    def of_order(cls, order: int, deadline: Deadline) -> "Rule":
        pairs = []
        for k in range(order):
            deadline.check()
            pairs.append(arb.legendre_p_root(order, k, weight=True))
        return cls([node for node, _ in pairs], [weight for _, weight in pairs])


def first_masses(mesh: Mesh, rule: Rule, deadline: Deadline) -> Masses:
    masses = []
    for run, centre in mesh.panels():
        deadline.check()
        half = mesh.half(mesh.runs[run])
        scale, points = half / (2 * arb.pi()).sqrt(), (centre + half * t for t in rule.nodes)
        masses.append([scale * w * (x * x / -2).exp() for x, w in zip(points, rule.weights, strict=True)])
    return masses


class Transition:
    """Apply it more than once where a step repeats: it keeps its exponentials."""

    def __init__(self, source: Mesh, target: Mesh, rho: arb, sigma: arb, rule: Rule, deadline: Deadline) -> None:
        self.rule, self.deadline = rule, deadline
        self.alphas = [target.half(run) / sigma for run in target.runs]
        self.betas = [rho * source.half(run) / sigma for run in source.runs]
        # In units of σ. A negative ρ reverses the source's panels, which are kept in the order of ρx.
        self.direction = -1 if rho.mid() < 0 else 1
        self.sources = [(run, rho * centre / sigma) for run, centre in source.panels()][:: self.direction]
        self.targets = [(run, centre / sigma) for run, centre in target.panels()]
        # Running extremes, so that bound (5) does not rest on that order.
        self.lowest = list(accumulate((c - abs(self.betas[run]) for run, c in self.sources[::-1]), arb.min))[::-1]
        self.highest = list(accumulate((c + abs(self.betas[run]) for run, c in self.sources), arb.max))
        self.target_ends = [(c - self.alphas[run], c + self.alphas[run]) for run, c in self.targets]
        self.rough_ends = np.array([self.lowest, self.highest], dtype=float)
        self.sampled = (0, len(rule.nodes) // 2, -1)
        self.samples = np.array(
            [c + self.betas[run] * rule.nodes[k] for run, c in self.sources for k in self.sampled], dtype=float
        )
        self.weights = [[alpha * w / (2 * arb.pi()).sqrt() for w in rule.weights] for alpha in self.alphas]
        self._cores: dict[tuple[int, int], arb_mat] = {}
        self._factors: dict[tuple[int, int], tuple[list[arb], list[arb]]] = {}

    def apply(self, masses: Masses, log_accuracy: float) -> Masses:
        masses = masses[:: self.direction]
        totals = [sum(panel, arb(0)) for panel in masses]
        before, after = [arb(0), *accumulate(totals)], [*reversed(list(accumulate(reversed(totals)))), arb(0)]
        log_totals, log_samples = _logs(totals), _logs([panel[k] for panel in masses for k in self.sampled])
        sums, pairs = [], []
        for i, (first, stop) in enumerate(self._bands(log_totals, log_samples, log_accuracy)):
            low, high = self.target_ends[i]
            dropped = arb(0)
            if first > 0:
                dropped += bounds.outside_band(before[first], low - self.highest[first - 1])
            if stop < len(totals):
                dropped += bounds.outside_band(after[stop], self.lowest[stop] - high)
            sums.append([arb(0, dropped.abs_upper())] * len(self.rule.nodes))
            pairs += [(self.targets[i][0], self.sources[j][0], i, j) for j in range(first, stop)]
        for runs, group in groupby(sorted(pairs), key=lambda pair: pair[:2]):
            self._add_pairs(sums, masses, self._core(*runs), [pair[2:] for pair in group])
        return [list(map(mul, self.weights[run], row)) for (run, _), row in zip(self.targets, sums, strict=True)]

    def _bands(self, log_totals: Doubles, log_samples: Doubles, log_accuracy: float) -> Iterator[tuple[int, int]]:
        """For each target panel, the source panels beyond which bound (5) looks negligible beside what is kept."""
        starts, ends = self.rough_ends
        before, after = np.logaddexp.accumulate(log_totals), np.logaddexp.accumulate(log_totals[::-1])[::-1]
        for low, high in np.array(self.target_ends, dtype=float):
            self.deadline.check()
            # Any one term is less than a sum, and ψ is log-concave, so it is least at one end of the panel.
            least = min((log_samples - (self.samples - y) ** 2 / 2).max() for y in (low, high))
            left = np.count_nonzero(before - _gap(low - ends) < least - log_accuracy)
            right = np.count_nonzero(after - _gap(starts - high) < least - log_accuracy)
            yield int(left), int(max(left, len(starts) - right))

    def _add_pairs(self, sums: Masses, masses: Masses, core: arb_mat, pairs: list[tuple[int, int]]) -> None:
        order = len(self.rule.nodes)
        size = 1 + _PRODUCTS_IN_A_BATCH // order**2
        for batch in (pairs[k : k + size] for k in range(0, len(pairs), size)):
            self.deadline.check()
            factors = [self._outer_factors(i, j) for i, j in batch]
            rows = [list(map(mul, inward, masses[j])) for (_, j), (inward, _) in zip(batch, factors, strict=True)]
            for (i, _), (_, outward), row in zip(batch, factors, (arb_mat(rows) * core).tolist(), strict=True):
                sums[i] = list(map(add, sums[i], map(mul, outward, row)))

    def _core(self, target_run: int, source_run: int) -> arb_mat:
        """exp(-(αt - βs)²/2), with a row for each s."""
        if (target_run, source_run) not in self._cores:
            root, nodes = arb(2).sqrt(), self.rule.nodes
            columns, rows = [self.alphas[target_run] * t / root for t in nodes], []
            for s in nodes[: (len(nodes) + 1) // 2]:
                self.deadline.check()
                shift = self.betas[source_run] * s / root
                rows.append([((y - shift) * (shift - y)).exp() for y in columns])
            # The nodes are symmetric about 0.
            rows += [row[::-1] for row in reversed(rows[: len(nodes) // 2])]
            self._cores[target_run, source_run] = arb_mat(rows)
        return self._cores[target_run, source_run]

    def _outer_factors(self, i: int, j: int) -> tuple[list[arb], list[arb]]:
        """exp(δβs) for each s, and exp(-δ²/2 - δαt) for each t."""
        if factors := self._factors.get((i, j)):
            return factors
        (target_run, y), (source_run, x) = self.targets[i], self.sources[j]
        delta = y - x
        inward, outward, level = delta * self.betas[source_run], -delta * self.alphas[target_run], delta * delta / 2
        factors = [(inward * s).exp() for s in self.rule.nodes], [(outward * t - level).exp() for t in self.rule.nodes]
        if len(self._factors) < _MOST_PAIRS_KEPT:
            self._factors[i, j] = factors
        return factors


def _logs(masses: list[arb]) -> Doubles:
    return np.array([float(mass.upper().log()) for mass in masses])


def _gap(distance: Doubles) -> Doubles:
    return np.maximum(distance, 0) ** 2 / 2
