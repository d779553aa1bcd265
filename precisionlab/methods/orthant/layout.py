"""Where the Nyström method puts its nodes, and how many it needs.

Given that it lies in the box, W is a Gaussian restricted to a convex set, so each coordinate and each step
is at least as concentrated as it was before, but round the likeliest path instead of zero. Keeping `reach`
standard deviations about that path therefore loses a share of the probability, not an absolute amount.
"""

import math
from dataclasses import dataclass

import numpy as np

from precisionlab.methods.orthant.chain import Doubles, Outline
from precisionlab.methods.orthant.likeliest_path import Path

_ELLIPSES = np.geomspace(0.05, 8, 40)
"""Logarithms of the Bernstein ellipses among which an error estimate picks the best."""


@dataclass(frozen=True)
class Layout:
    """For each coordinate, an interval in equal panels."""

    lower: Doubles
    """Before the limits and ±U cut it."""
    upper: Doubles
    panels: Doubles
    sharpness: Doubles
    """Half a panel, in standard deviations of the coordinate given both its neighbours."""
    steepness: Doubles
    """The fall of the log density over half a panel that a limit's pressure causes."""
    jump: Doubles
    """The likeliest value of each step's noise (y - ρx)/σ, to the nearest half."""


def panel_order(reach: float) -> int:
    """The nodes that a panel is sized for. More would hardly lower their density, and would widen the band."""
    return max(8, math.ceil(reach**2 / 2))


def lay_out(chain: Outline, path: Path, cut_off: float, reach: float) -> Layout:
    # The distance d at which pressure·d + d²/2 reaches reach²/2.
    pressure, side = np.abs(path.pressure), np.where(path.pressure < 0, -1, 1)
    extent = reach**2 / (pressure + np.hypot(pressure, reach))
    # Coarse binary ends are exact on every backend, and let a stationary stretch repeat one matrix.
    unit = 2.0 ** np.floor(np.log2(extent / 16))
    behind = side * np.floor((side * path.position - reach) * 2) / 2
    ahead = side * np.ceil((side * path.position + extent) / unit + 0.125) * unit
    lower, upper = np.minimum(behind, ahead), np.maximum(behind, ahead)
    top = np.minimum(np.minimum(upper, chain.ceiling), cut_off)
    length = np.maximum(top - np.maximum(np.maximum(lower, chain.barrier), -cut_off), 0)
    widths = length * np.hypot(np.append(1, 1 / chain.sigma), np.append(chain.rho / chain.sigma, 0))
    allowance = np.maximum(2 * panel_order(reach) * _ELLIPSES - reach**2 / 2, 0)
    widest = 2 * (np.sqrt(2 * allowance) / np.sinh(_ELLIPSES)).max()
    panels = np.maximum(np.ceil(widths / widest), 1)
    jump = np.round(2 * (path.position[1:] - chain.rho * path.position[:-1]) / chain.sigma) / 2
    return Layout(lower, upper, panels, widths / (2 * panels), pressure * length / (2 * panels), jump)


def order_needed(layout: Layout, log_accuracy: float) -> int:
    """Nodes a panel for a relative error of about exp(-log_accuracy) in each integral.

    On the ellipse exp(u) the integrand grows by the exponential of `growth`, and m nodes gain exp(-2mu).
    """
    sharpness, steepness = layout.sharpness[:, None], layout.steepness[:, None]
    growth = (sharpness * np.sinh(_ELLIPSES)) ** 2 / 2 + steepness * (np.cosh(_ELLIPSES) - 1)
    return math.ceil(((log_accuracy + growth) / (2 * _ELLIPSES)).min(axis=1).max())
