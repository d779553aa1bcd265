"""Rules for the transform of LogNormal(0, σ) and its derivatives.

Numbers in brackets are equations of Chakrabarti, "A note on a sum of lognormals".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnableError
from precisionlab.families import LogNormal
from precisionlab.methods.transform.logarithms import log_sum
from precisionlab.methods.transform.rotated import nodes_needed, rotated, thinned
from precisionlab.numerics.hermite import gauss_hermite, half_range_hermite
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ONE

MOST_GAUSS_NODES = 1000
HIGH_FREQUENCIES_ONLY = "barouch-kaufman is a formula for high frequencies, |s| exp(mu) > 1: use another rule"


@dataclass(frozen=True)
class Rule:
    name: str
    summary: str
    log_moment: Callable[[Backend, Number, Array, Array, int], Array]
    """`log_moment(b, sigma, s, order, terms)` is log E[X^order exp(-sX)], for two flat arrays of one length.

    That expectation is the derivative of that order, times (-1)^order.
    """
    default_terms: Callable[[float, float], int] | None
    """From sigma and the wanted -log(relative error). None for a closed formula."""
    most_terms: int = 10**6


def lognormal_sigma(x: object) -> Constant | None:
    """The σ of a variable that these rules are for, and None for any other."""
    return x.sigma if isinstance(x, LogNormal) else None


def without_mu(x: Variable) -> tuple[Variable, Constant]:
    """A lognormal variable as the rules take it, and the factor that is left over."""
    assert isinstance(x, LogNormal)
    return (x, ONE) if x.mu == 0 else (LogNormal(0, x.sigma), x.mu.exp())


def _on_nodes(b: Backend, u: Array, log_weights: Array, s: Array, order: Array) -> Array:
    return log_weights + order[:, None] * u - s[:, None] * b.exp(u)


def _normal_rule(b: Backend, sigma: Number, rule: tuple[Array, Array]) -> tuple[Array, Array]:
    """From the weight exp(-x²) to the density of u = log X. The note prints sqrt(2σx), and omits 1/√π."""
    nodes, log_weights = rule
    return nodes * (b.sqrt(2) * sigma), log_weights - b.log(b.pi) / 2


def hermite(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    """(3) and (6)."""
    return log_sum(b, _on_nodes(b, *_normal_rule(b, sigma, gauss_hermite(b, terms)), s, order))


def amplitude_parts(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> tuple[Array, Array]:
    """(4) and (5): the logs of the parts from X < 1 and from X > 1, with half the terms each.

    The note takes half the nodes of the whole-line rule, which gives each part only to O(1/terms).
    """
    u, log_weights = _normal_rule(b, sigma, half_range_hermite(b, (terms + 1) // 2))
    return log_sum(b, _on_nodes(b, -u, log_weights, s, order)), log_sum(b, _on_nodes(b, u, log_weights, s, order))


def split(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    return log_sum(b, np.stack(amplitude_parts(b, sigma, s, order, terms), axis=-1))


def _saddle(b: Backend, sigma: Number, s: Array, order: Array) -> tuple[Array, Array]:
    """Lambert's W, and the exponent of the integrand at its saddle point: -(W² + 2W)/(2σ²) at order 0."""
    variance = sigma * sigma
    w = b.lambert_w(s * variance * b.exp(order * variance))
    u = order * variance - w
    return w, order * u - (u * u / 2 + w) / variance


def lambert(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    """(8), which is (9) too."""
    w, peak = _saddle(b, sigma, s, order)
    u, log_weights = _normal_rule(b, sigma, gauss_hermite(b, terms))
    return peak + log_sum(b, log_weights - (w / (sigma * sigma))[:, None] * (b.expm1(u) - u))


def holgate(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    """(7), in which z = -W."""
    w, peak = _saddle(b, sigma, s, order)
    return peak - b.log1p(w) / 2


_NODES_A_NEPER = 8


def reduced(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    """(10) and (11). The note names no quadrature for 0 < x < 1; this is the tanh-sinh rule.

    With x = 1/(1 + exp(y)) and y = π sinh t, it follows the density into 0 however large sigma is.
    """
    depth, rough_sigma = 2 + terms / _NODES_A_NEPER, float(b.to_float(sigma))
    farthest = rough_sigma * math.sqrt(2 * depth) + float(b.to_float(order).max()) * rough_sigma**2
    nearest = depth + max(-math.log(rough_sigma), 0)
    first, last = b.real(-math.asinh(nearest / math.pi)), b.real(math.asinh(farthest / math.pi))
    step = (last - first) / terms
    t = first + step * (b.arange(terms) + b.real(1) / 2)
    y = b.pi * b.sinh(t)
    u = b.log1p(b.exp(y))
    log_weights = y - u - u * u / (2 * sigma * sigma) + b.log(b.cosh(t) * (step * b.sqrt(b.pi / 2) / sigma))
    return log_sum(b, _on_nodes(b, np.concatenate([-u, u]), np.tile(log_weights, 2), s, order))


def barouch_kaufman(b: Backend, sigma: Number, s: Array, order: Array, terms: int) -> Array:
    """(13) and the sentence after it, with sqrt(2π)σ where the note prints sqrt(2πσ)."""
    if not np.all(b.mid(b.abs(s)) > 1):
        raise UnableError(HIGH_FREQUENCIES_ONLY)
    log_s = b.log(s)
    shape = log_s / (sigma * sigma)
    return b.log_gamma(shape + order) - log_s * (shape / 2 + order) - b.log(sigma * b.sqrt(2 * b.pi))


def _gauss_nodes(sigma: float, depth: float) -> int:
    """The error falls only like exp(-c √terms / σ), so past a point more nodes are not worth their cost."""
    return min(2 * math.ceil(depth * max(0.5, 2 * sigma)), 300)


RULES = {
    rule.name: rule
    for rule in (
        Rule("rotated", "the trapezoid rule on a path in log x that turns with arg s", rotated, nodes_needed),
        Rule("hermite", "Gauss-Hermite quadrature in log x", hermite, _gauss_nodes, MOST_GAUSS_NODES),
        Rule("lambert", "Gauss-Hermite quadrature about the saddle point", lambert, _gauss_nodes, MOST_GAUSS_NODES),
        Rule("split", "half-range Gauss-Hermite rules below and above x = 1", split, _gauss_nodes, MOST_GAUSS_NODES),
        Rule(
            "reduced",
            "quadrature on 0 < x < 1, with x > 1 folded in",
            reduced,
            lambda sigma, depth: math.ceil(_NODES_A_NEPER * depth),
        ),
        Rule("holgate", "Holgate's saddle-point approximation", holgate, None),
        Rule("barouch-kaufman", "Barouch and Kaufman's high-frequency approximation", barouch_kaufman, None),
    )
}


@dataclass(frozen=True)
class Quadrature:
    """A rule with its number of terms."""

    rule: Rule
    terms: int
    spare: Array | None = None
    """To thin `rotated`: for each s, by how many nepers its value matters less than the one that matters most."""
    is_rough: bool = False
    """Whether it only plans, in doubles, so that the terms with closed forms may be rough too."""

    def __call__(self, b: Backend, sigma: Number, s: Array, order: Array) -> Array:
        if self.spare is not None:
            return thinned(b, sigma, s, self.terms, self.spare)
        return self.rule.log_moment(b, sigma, s, order, self.terms)
