"""Method gmra as `evaluate` and `approximate` see it."""

import math
from typing import Any

from precisionlab.backends import Backend, Number
from precisionlab.errors import InputError, UnsupportedError
from precisionlab.methods.base import Method, Settings, disagreement
from precisionlab.methods.gmra.distribution import GmraDistribution, warned
from precisionlab.methods.gmra.expansion import most_scale
from precisionlab.methods.gmra.planning.building import build
from precisionlab.methods.gmra.planning.choosing import recipe_for
from precisionlab.methods.gmra.planning.reach import deepened, finest_for, first_scale, reach
from precisionlab.methods.gmra.planning.work import operations
from precisionlab.methods.gmra.tuning.quantities import SUPPORTED, Quantities
from precisionlab.methods.gmra.tuning.resolution import Resolution, Shortfall
from precisionlab.methods.gmra.tuning.settings import (
    SETTINGS,
    Scales,
    basis_for,
    default_log_tail,
    other_basis,
    power_of_ten,
    with_accuracy,
)
from precisionlab.numerics.theta import gmra_epsilon
from precisionlab.problems import Problem, Variable
from precisionlab.problems.constants import ONE
from precisionlab.problems.quantities import GmraEpsilon

_MANY_STEPS = 8


def _plan(problem: Problem, b: Backend, given: Settings) -> Settings:
    if isinstance(problem, GmraEpsilon):
        if given:
            raise InputError(f"gmra_epsilon has its alpha as its argument and takes no settings: remove {min(given)}")
        return {}
    if not isinstance(problem, SUPPORTED):
        names = ", ".join(quantity.name for quantity in SUPPORTED)
        raise UnsupportedError(f"gmra computes {names} and gmra_epsilon, not {problem.name}")
    recipe, settings = recipe_for(problem.variable), with_accuracy(b, given)
    if "tail" not in settings or not isinstance(settings.get("scales"), Scales):
        settings = reach(problem, recipe, b, settings)
    return _in_order(settings)


def _in_order(settings: Settings) -> dict[str, Any]:
    return {setting.name: settings[setting.name] for setting in SETTINGS}


def _run(problem: Problem, b: Backend, **settings: Any) -> Number:
    if isinstance(problem, GmraEpsilon):
        return gmra_epsilon(b, b.real(problem.alpha))
    assert isinstance(problem, SUPPORTED)
    quantities = build(recipe_for(problem.variable), b, settings)
    return warned(quantities, quantities.solve(problem))


def _doubt(problem: Problem, b: Backend, settings: Settings, value: Number) -> Number:
    if isinstance(problem, GmraEpsilon):
        return b.abs(value * b.log(value)) * b.real(4 * b.epsilon)
    return disagreement(b, value, _run(problem, b, **other_basis(settings)))


def _approximate(x: Variable, b: Backend, given: Settings) -> GmraDistribution:
    recipe = recipe_for(x)
    settings = {"tail": ONE if recipe.interpolates else power_of_ten(default_log_tail(b)), **with_accuracy(b, given)}
    basis = basis_for(b, settings, recipe.interpolates)
    recipe.check_range(basis)
    if isinstance(count := settings.get("scales"), int):
        coarsest = first_scale(basis, recipe)
        settings["scales"] = Scales(coarsest, coarsest + count - 1)
    if "scales" in settings:
        return GmraDistribution(x, _in_order(settings), build(recipe, b, settings))
    log_gap = recipe.log_spread + min(default_log_tail(b), basis.log_tolerance - math.log(256))
    finest = min(finest_for(basis, log_gap), most_scale(basis))
    while True:
        resolution = Resolution(recipe.expand(basis, finest))
        if Shortfall.FINE not in resolution.of_probability(0, 0, b.full(1, 1)) or finest == most_scale(basis):
            break
        finest = deepened(basis, recipe, finest)
    expansion = resolution.expansion
    if not expansion.is_cut_off and not recipe.has_sum:
        finest = int(expansion.scales[-1]) + 1
    settings["scales"] = Scales(expansion.coarsest, finest)
    return GmraDistribution(x, _in_order(settings), Quantities(resolution, recipe.origin))


def _seconds(problem: Problem, b: Backend, settings: Settings) -> float:
    if not isinstance(problem, SUPPORTED):
        return 0
    recipe, (coarsest, finest) = recipe_for(problem.variable), settings["scales"]
    return operations(recipe, basis_for(b, settings, recipe.interpolates), finest - coarsest + 1) * b.operation_cost


def _is_slow_to_plan(problem: Problem) -> bool:
    """The plan rehearses the problem, and an interpolated density may have thousands of Gaussians."""
    if not isinstance(problem, SUPPORTED):
        return False
    recipe = recipe_for(problem.variable)
    return recipe.interpolates or recipe.steps > _MANY_STEPS


GMRA = Method(
    "gmra",
    "products, quotients and sums as multiresolution mixtures of Gaussians",
    _run,
    _plan,
    SETTINGS,
    example="pdf(Normal(2, 1) * Normal(1, 1), 1)",
    example_settings={"alpha": "0.8", "tolerance": "1e-4", "tail": "1e-2"},
    approximate=_approximate,
    seconds=_seconds,
    doubt=_doubt,
    is_slow_to_plan=_is_slow_to_plan,
    limited_by="basis",
    faster="a larger alpha or tolerance, fewer scales, or float64",
)
