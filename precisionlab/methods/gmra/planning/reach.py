"""The tail and the scales that reach a problem's point, found by solving it roughly in doubles."""

import math
from dataclasses import replace
from typing import Any

from precisionlab.backends import Backend, get_backend
from precisionlab.errors import UnableError, UnsupportedError
from precisionlab.methods.base import Settings
from precisionlab.methods.gmra.basis import LOG_2, Basis, alpha_for, log_size
from precisionlab.methods.gmra.expansion import Expansion, most_scale
from precisionlab.methods.gmra.planning.recipes import Interpolated, Recipe
from precisionlab.methods.gmra.tuning.quantities import Quantities, explain
from precisionlab.methods.gmra.tuning.resolution import Resolution, Shortfall
from precisionlab.methods.gmra.tuning.scanning import log_of
from precisionlab.methods.gmra.tuning.settings import LOG_10, Scales, basis_for, power_of_ten
from precisionlab.problems import Problem
from precisionlab.problems.constants import ONE
from precisionlab.problems.quantities import Cdf, Pdf, Prob, Sf

_FIRST_LOG_TAIL = -6 * LOG_10
_DEEPEST_LOG_TAIL = -1000 * LOG_10
# Half their range, since the density of a Cauchy tail is about the square of its probability.
_DEPTH_OF_DOUBLES = 340
_ROUGH_LOG_TOLERANCE = -14 * LOG_2


def finest_for(basis: Basis, log_gap: float) -> int:
    """The scale whose shifts, for a centred normal factor, all lie within this distance of the origin."""
    return math.ceil((math.log(4 * math.sqrt(basis.depth / basis.rough_alpha)) - log_gap) / LOG_2)


def deepened(basis: Basis, recipe: Recipe, finest: int) -> int:
    """Twice as many scales below the variable's own size."""
    return min(finest + max(finest + round(recipe.log_spread / LOG_2), 16), most_scale(basis))


class Pilot:
    """A rough basis that drops just what the real one drops, and so has the same tails."""

    def __init__(self, real: Basis) -> None:
        self.real = real
        fits = real.depth < _DEPTH_OF_DOUBLES or real.is_noisy or (real.b.min_exponent or -math.inf) >= -1022
        self.b = get_backend("float64" if fits else "mp53")
        # After interpolation the rough solution's own noise would hide the tails.
        self.log_tolerance = max(-52 * LOG_2 if real.is_noisy else _ROUGH_LOG_TOLERANCE, real.log_tolerance)
        self.alpha = max(alpha_for(self.log_tolerance), real.rough_alpha)
        # A Gaussian lands on a finer scale of a basis with a smaller alpha, and interpolation takes a finer grid.
        self.offset = math.ceil(math.log2(self.alpha / real.rough_alpha) * (2 if real.is_noisy else 0.5))

    def expand(self, recipe: Recipe, real_finest: int) -> Expansion:
        """With the pilot's scope open."""
        log_tail = 0 if self.real.is_noisy else self.real.log_error - self.log_tolerance
        basis = replace(
            self.real, b=self.b, alpha=self.b.real(self.alpha), log_tolerance=self.log_tolerance, log_tail=log_tail
        )
        return recipe.expand(basis, real_finest - self.offset)


def first_scale(basis: Basis, recipe: Recipe) -> int:
    """The coarsest scale that matters."""
    pilot = Pilot(basis)
    with pilot.b.scope():
        return pilot.expand(recipe, finest_for(basis, recipe.log_spread - 10)).coarsest + pilot.offset - 1


def reach(problem: Problem, recipe: Recipe, b: Backend, given: Settings) -> dict[str, Any]:
    """Lower the tail and add scales, of those that were not given, until the problem's value is resolved."""
    is_noisy = recipe.interpolates
    settings = {"tail": ONE if is_noisy else power_of_ten(_FIRST_LOG_TAIL), **given}
    basis = basis_for(b, settings, is_noisy)
    recipe.check_range(basis)
    for part in recipe.walk():
        if isinstance(part, Interpolated):
            part.bank(basis)
    log_distance = log_of(problem.x - recipe.origin) if isinstance(problem, Pdf) else -math.inf
    log_gap = recipe.log_spread + basis.log_tolerance - 6
    finest = finest_for(basis, min(log_gap, log_distance - 2) if math.isfinite(log_distance) else log_gap)
    finest = min(finest, most_scale(basis))
    refusal = ""
    while True:
        pilot = Pilot(basis)
        try:
            quantities, log_value, shortfall = _rehearse(problem, recipe, pilot, finest)
        except UnsupportedError as error:
            # If widening met a limit, the cause to report is what called for the widening.
            raise UnsupportedError(refusal or str(error)) from None
        shortfall &= ~Shortfall.TAIL if "tail" in given else ~Shortfall.NONE
        shortfall &= ~Shortfall.FINE if "scales" in given else ~Shortfall.NONE
        if not shortfall:
            break
        refusal = _refusal(problem, quantities, shortfall, b)
        if Shortfall.TAIL in shortfall and Shortfall.MASS not in shortfall and (log_tail := _lower_tail(basis)):
            settings["tail"] = power_of_ten(log_tail)
            basis = basis_for(b, settings, is_noisy)
        elif shortfall == Shortfall.FINE and finest < most_scale(basis) and not _is_unbounded(problem, quantities):
            finest = deepened(basis, recipe, finest)
        else:
            raise UnsupportedError(refusal)
    if "tail" not in given and not is_noisy and isinstance(problem, Pdf | Cdf | Sf | Prob) and math.isfinite(log_value):
        # The search doubles its depth, so it overshoots.
        log_value += recipe.log_spread if isinstance(problem, Pdf) else 0
        settings["tail"] = power_of_ten(max(min(log_value - 3, _FIRST_LOG_TAIL), basis.log_tail))
    if "scales" not in given:
        settings["scales"] = _scales(recipe, pilot, quantities, finest, log_distance)
    elif isinstance(given["scales"], int):
        coarsest = quantities.expansion.coarsest + pilot.offset - 1
        settings["scales"] = Scales(coarsest, coarsest + given["scales"] - 1)
    return settings


def _rehearse(problem: Problem, recipe: Recipe, pilot: Pilot, finest: int) -> tuple[Quantities, float, Shortfall]:
    with pilot.b.scope():
        try:
            quantities = Quantities(Resolution(pilot.expand(recipe, finest), standard=pilot.real), recipe.origin)
            value, shortfall = quantities.solve(problem)
            return quantities, float(log_size(pilot.b, value)), shortfall
        except UnableError as error:
            raise UnsupportedError(f"gmra cannot solve this problem: {error}") from None


def _lower_tail(basis: Basis) -> float | None:
    """The next to try, if the backend has room for one."""
    deepest = _DEEPEST_LOG_TAIL
    if basis.b.min_exponent is not None:
        deepest = max(deepest, basis.b.min_exponent * LOG_2 - basis.log_tolerance + 8)
    return None if basis.is_noisy or basis.log_tail < deepest + LOG_10 else max(2 * basis.log_tail, deepest)


def _is_unbounded(problem: Problem, quantities: Quantities) -> bool:
    """Whether the density is wanted at the origin, where the finer scales add as much as the coarser."""
    expansion = quantities.expansion
    if not (isinstance(problem, Pdf) and problem.x == quantities.origin and expansion.is_cut_off):
        return False
    with quantities.b.scope():
        middle, last = (
            quantities.b.to_float(row).max() for row in expansion.heights[[len(expansion.heights) // 2, -1]]
        )
    return bool(2 * last > middle)


def _refusal(problem: Problem, quantities: Quantities, shortfall: Shortfall, b: Backend) -> str:
    if shortfall == Shortfall.FINE and _is_unbounded(problem, quantities):
        return f"the density is infinite at {quantities.origin}, which no scale resolves: ask about a point beside it"
    with quantities.b.scope():
        reason = explain(quantities, shortfall).partition(": ")
    if Shortfall.MASS in shortfall:
        return f"gmra cannot build this variable: {''.join(reason)}"
    advice = "use a wider backend or another method"
    if Shortfall.TAIL in shortfall:
        advice += ", unless the value is 0 or a moment that does not exist"
    return f"gmra cannot reach this value on {b.name}, where {reason[0]}: {advice}"


def _scales(recipe: Recipe, pilot: Pilot, quantities: Quantities, finest: int, log_distance: float) -> Scales:
    """The pilot's, with a margin. A density away from the origin needs only those that reach its point."""
    expansion = quantities.expansion
    if not recipe.has_sum and not expansion.is_cut_off:
        finest = min(finest, int(expansion.scales[-1]) + pilot.offset + 3)
    elif not recipe.has_sum and math.isfinite(log_distance):
        room = min(log_distance, expansion.frame.log_spread - 3) - quantities.resolution.gap
        finest -= max(math.floor(room / LOG_2) - 1, 0)
    return Scales(expansion.coarsest - 2, max(finest, expansion.coarsest))
