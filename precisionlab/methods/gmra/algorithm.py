"""The paper's algorithm: the product of any density and a mixture of Gaussians (Theorem 3.1 and section 3.3)."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from precisionlab.backends import Array, Number
from precisionlab.methods.gmra.basis import Bank
from precisionlab.methods.gmra.expansion import Expansion, Frame
from precisionlab.methods.gmra.tuning.factors import Factor
from precisionlab.methods.gmra.tuning.terms import RunningSum, Terms, terms_that_matter
from precisionlab.numerics.adaptive import Panel


def multiply(frame: Frame, f: Factor, gaussians: Sequence[Bank], slope: Number | None = None) -> Expansion:
    """The expansion of X Y, for X with the density f and Y written as Gaussians (section 3.2, in `mixtures`).

    With a slope, Y given X = x is that mixture moved by slope x. For correlated normals this is the
    paper's Lemma 3.3 with its exponential factor taken under the integral, where it cannot overflow.
    """
    product = RunningSum(frame)
    # For the Gaussians of each width σ, take the scales j and the shifts k that are not negligible.
    for terms in terms_that_matter(frame, f, gaussians, slope):
        heights = frame.basis.b.zeros((len(terms.scales), len(terms.shifts)))
        # Halve 0 <= τ <= 1 until Gauss's rule settles on every piece (section 3.1 and Appendix A).
        for piece, rows in terms.settled_pieces(partial(_integrate, terms)):
            # Each coefficient is the integral (3.4) over those pieces.
            heights[rows] += _integrate(terms, piece, rows, terms.all_shifts)
        # The density is the sum (3.3) of the basis functions, over both signs of x and all the Gaussians.
        product.add(terms.blocks(heights))
    return product.total()


def _integrate(terms: Terms, piece: Panel, rows: Array, k: Array) -> Array:
    """(3.4) on one piece, for some scales and shifts. With x = ±2^(2-j-τ)/(sqrt(2 alpha) σ) it is

        log 2 ∫ f(x) g_τ(k 2^-j / x) dτ,

    g_τ being the Gaussians' density with the share 4^(τ-2) of their variance σ² taken away. The first factor
    does not depend on k nor the second on j, so the rule is a product of two matrices. For two expansions
    these are the U and V of section 3.3, already summed against the coefficients.
    """
    basis, gaussians, b = terms.basis, terms.bank, terms.basis.b
    # From the very power that gives x: a last place between the two would be magnified in a far tail.
    stride = (1 / (4 * b.power(2, -piece.nodes)))[:, None]
    y, share = stride * (k * (gaussians.sigma / basis.sigma)), stride * stride
    f = terms.octaves.weights(piece, rows)
    if terms.slope is None:
        return b.matmul(f, gaussians.sharpened(basis, y, share))
    drifts = terms.octaves.points(piece, rows) * terms.slope
    tables = (gaussians.sharpened(basis, y - drift[:, None], share) for drift in drifts)
    return np.array([b.matmul(row, table) for row, table in zip(f, tables, strict=True)])
