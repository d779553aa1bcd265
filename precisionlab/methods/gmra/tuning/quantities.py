"""Probabilities, quantiles, moments and expectations of an expansion, each with what it falls short in."""

import math
from collections.abc import Callable

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.errors import UnableError
from precisionlab.methods.gmra.basis import LOG_2, log_size
from precisionlab.methods.gmra.tuning.factors import as_factor
from precisionlab.methods.gmra.tuning.octaves import Octaves
from precisionlab.methods.gmra.tuning.resolution import Resolution, Shortfall
from precisionlab.methods.gmra.tuning.summation import Summation
from precisionlab.numerics.adaptive import Panel, integrate_adaptively, panels_between
from precisionlab.problems import Constant, Problem
from precisionlab.problems.quantities import Cdf, LogCdf, LogSf, Moment, Pdf, Prob, Quantile, Sf

SUPPORTED = (Pdf, Cdf, Sf, LogCdf, LogSf, Prob, Quantile, Moment)
Judged = tuple[Number, Shortfall]


class Quantities:
    """Points are measured from the origin."""

    def __init__(self, resolution: Resolution, origin: Constant) -> None:
        self.resolution, self.origin, self.expansion = resolution, origin, resolution.expansion
        self.basis, self.b, self.summation = self.expansion.basis, resolution.b, Summation(self.expansion)

    def solve(self, problem: Problem) -> Judged:
        b = self.b
        if isinstance(problem, Moment):
            return self.moment(problem.k)
        if isinstance(problem, Prob):
            return self.prob(
                b.real(problem.a - self.origin), b.real(problem.b - self.origin), b.real(problem.b - problem.a)
            )
        if isinstance(problem, Quantile):
            is_upper = 2 * problem.p > 1
            points, shortfall = self.quantile(b.full(1, b.real(1 - problem.p if is_upper else problem.p)), is_upper)
            return points[0] + b.real(self.origin), shortfall
        if isinstance(problem, LogCdf | LogSf):
            return self._log_tail(b.full(1, b.real(problem.x - self.origin)), isinstance(problem, LogSf))
        assert isinstance(problem, Pdf | Cdf | Sf)
        values, shortfall = getattr(self, problem.name)(b.full(1, b.real(problem.x - self.origin)))
        return values[0], shortfall

    def pdf(self, t: Array) -> Judged:
        values = self.summation.pdf(t)
        return values, self.resolution.of_density(t, values)

    def cdf(self, t: Array) -> Judged:
        values = self.summation.cdf(t)
        return values, self.resolution.of_probability(-math.inf, self.b.to_float(t), values)

    def sf(self, t: Array) -> Judged:
        values = self.summation.sf(t)
        return values, self.resolution.of_probability(self.b.to_float(t), math.inf, values)

    def _log_tail(self, t: Array, is_upper: bool) -> Judged:
        own, other = (self.sf, self.cdf) if is_upper else (self.cdf, self.sf)
        (value,), shortfall = own(t)
        if self.b.mid(2 * value) <= 1:
            return self.b.log(value), shortfall
        (complement,), shortfall = other(t)
        return self.b.log1p(-complement), shortfall

    def prob(self, lower: Number, upper: Number, width: Number) -> Judged:
        """A difference of the smaller tails or, where that would cancel, the integral of the density."""
        b, ends = self.b, self.b.array([lower, upper])
        if b.mid(width) == 0:
            return b.real(0), Shortfall.NONE
        smaller, larger = min(self.summation.cdf(ends), self.summation.sf(ends)[::-1], key=lambda pair: b.mid(pair[1]))
        value = larger - smaller
        if b.mid(16 * value) < b.mid(larger):
            # Measured from the point nearest to the origin, the width and the singularity's place are exact.
            zero = b.real(0)
            start, cuts = (lower, [zero, width]) if b.mid(lower) >= 0 else (upper, [-width, zero])
            if b.mid(lower) < 0 < b.mid(upper):
                start, cuts = zero, [lower, zero, upper]

            def panel_sum(panel: Panel, _: Array) -> Array:
                return b.full((1, 1), b.dot(self.summation.pdf(panel.nodes + start), panel.weights))

            panels = panels_between(self.basis.rule, cuts)
            value = integrate_adaptively(b, panel_sum, panels, b.zeros(1), self.basis.tolerance).values[0, 0]
        return value, self.resolution.of_probability(b.to_float(lower), b.to_float(upper), b.full(1, value))

    def quantile(self, tails: Array, is_upper: bool) -> Judged:
        """The points with these probabilities below them, or above."""
        points = -_invert(self.summation.mirror, tails) if is_upper else _invert(self.summation, tails)
        rough = self.b.to_float(points)
        lower, upper = (rough, math.inf) if is_upper else (-math.inf, rough)
        return points, self.resolution.of_probability(lower, upper, tails)

    def moment(self, power: int, origin: Number | None = None) -> Judged:
        terms = self.expansion.moment_terms(power, self.b.real(self.origin) if origin is None else origin)
        return self.b.sum(self.b.sum(terms, axis=1)), self.resolution.of_moment(terms)

    def expect(self, function: Callable[[Array], Array]) -> Judged:
        """The paper's Remark 3.6, by adaptive quadrature: the function may have kinks and jumps."""
        b, basis, frame = self.b, self.basis, self.expansion.frame
        least = math.floor((frame.log_spread + basis.log_tolerance) / LOG_2) - 16
        octaves = Octaves(basis, as_factor(self.expansion), b.real(1), min(least, -int(self.expansion.scales[-1])))

        def terms(panel: Panel, rows: Array) -> Array:
            points = octaves.points(panel, rows)
            values = b.zeros(points.size) + b.array(function(points.ravel() + b.real(self.origin)))
            return values.reshape(points.shape) * b.abs(points) * octaves.weights(panel, rows)

        (group,) = octaves.groups
        sizes = sum(b.sum(b.abs(terms(panel, group.rows)), axis=1) for panel in group.panels) + b.zeros(len(group.rows))
        floors = b.full(len(sizes), b.mid(b.sum(sizes) * basis.tolerance / 64))
        found = integrate_adaptively(
            b, lambda panel, rows: b.sum(terms(panel, rows), axis=1)[:, None], group.panels, floors, basis.tolerance
        )
        return b.sum(found.values), self.resolution.of_expectation(octaves, sizes)


def _power_of_ten(log: float) -> str:
    return f"1e{math.ceil(log / math.log(10))}"


def explain(quantities: Quantities, shortfall: Shortfall) -> str:
    """Why a value is not resolved, and what to do."""
    resolution, origin = quantities.resolution, quantities.origin
    least = _power_of_ten(min(resolution.least_probability, 0))
    if Shortfall.MASS in shortfall:
        missing = float(quantities.b.to_float(1 - resolution.total))
        return (
            f"the total probability differs from 1 by {abs(missing):.1e}: the scales miss a part of the variable, or "
            "a density is not normalised, has a peak too narrow to find, or is too singular away from 0"
        )
    if Shortfall.FINE in shortfall:
        where = f"within {_power_of_ten(resolution.gap)} of {origin}" if math.isfinite(resolution.gap) else "of a term"
        return f"the scales do not resolve the density {where}, on which this value depends: add finer scales"
    if Shortfall.COARSE in shortfall:
        return f"the scales resolve tails only down to a probability of about {least}: add coarser scales"
    cure = "use a wider backend" if quantities.basis.is_noisy else "lower the setting tail"
    return (
        f"tails are resolved only down to a probability of about {least}, and this value depends on what lies beyond: "
        f"{cure}, unless the value is 0 or a moment that does not exist"
    )


def _invert(summation: Summation, levels: Array) -> Array:
    """Newton's method on the logarithm of the distribution function, kept inside a bracket."""
    b, expansion = summation.b, summation.expansion
    lower, upper = (b.full(len(levels), b.mid(b.real(end))) for end in expansion.ends())
    points, result, active = _first_guesses(summation, levels), b.zeros(len(levels)), np.arange(len(levels))
    close = b.mid(b.sqrt(expansion.basis.tolerance) / 64)
    for _ in range(2 * b.bits + 100):
        if not len(active):
            return result
        t, wanted = points[active], levels[active]
        reached = summation.cdf(t)
        is_past = np.asarray(b.mid(reached) >= b.mid(wanted), dtype=bool)
        upper[active[is_past]], lower[active[~is_past]] = t[is_past], t[~is_past]
        low, high, miss = lower[active], upper[active], b.log(reached / wanted)
        stepped = t - miss * reached / summation.pdf(t)
        is_inside = np.asarray((b.mid(stepped) >= low) & (b.mid(stepped) <= high), dtype=bool)
        # The error after a step is about the square of the step, unless the distribution function is flat.
        is_settled = (b.mid(b.abs(stepped - t)) <= b.mid(b.abs(t) * close)) & (b.mid(b.abs(miss)) <= close)
        is_settled |= b.mid(b.abs(miss)) <= b.mid(4 * expansion.basis.tolerance)
        middle = b.mid((low + high) / 2)
        is_done = np.asarray(is_settled | (middle <= low) | (middle >= high), dtype=bool)
        result[active] = np.where(is_inside | (is_settled & b.is_finite(stepped)), stepped, t)
        points[active] = np.where(is_inside, b.mid(stepped), middle)
        active = active[~is_done]
    raise UnableError("the search for a quantile did not converge: the expansion is not monotone there")


def _first_guesses(summation: Summation, levels: Array) -> Array:
    """The quantiles that the terms would have if each were a point."""
    b, expansion = summation.b, summation.expansion
    centres, masses = (matrix[expansion.significant] for matrix in (expansion.centres, expansion.masses))
    if not len(centres):
        raise UnableError("these scales hold no probability, so there is no quantile")
    order = np.argsort(b.to_float(centres), kind="stable")
    reached = np.maximum.accumulate(np.nan_to_num(log_size(b, b.cumsum(masses[order])), nan=-math.inf))
    return b.mid(centres[order[np.minimum(np.searchsorted(reached, log_size(b, levels)), len(order) - 1)]])
