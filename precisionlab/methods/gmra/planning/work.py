"""A rough count of a recipe's arithmetic, for the warning before a very long run."""

import math

from precisionlab.methods.gmra.basis import LOG_2, Basis
from precisionlab.methods.gmra.planning.recipes import Added, Gaussian, Interpolated, Multiplied, Recipe


def _shifts(recipe: Recipe, basis: Basis) -> float:
    if isinstance(recipe, Interpolated):
        return basis.digits**2
    if isinstance(recipe, Added):
        return 2 * math.hypot(*(_shifts(part, basis) for part in recipe.parts))
    if isinstance(recipe, Multiplied) and not isinstance(recipe.y, Gaussian):
        return _shifts(recipe.y, basis) * (2 if isinstance(recipe.y, Interpolated) else 4)
    return 8 * math.sqrt(basis.depth / basis.rough_alpha)


def operations(recipe: Recipe, basis: Basis, scales: int) -> float:
    shifts, nodes, horner = _shifts(recipe, basis), 2 * basis.digits, 8 * basis.window
    own = shifts * nodes
    if isinstance(recipe, Added):
        scales = max(scales, round(basis.digits / LOG_2))
        own = scales * shifts * shifts / 2
    elif isinstance(recipe, Multiplied):
        banks = 1 if isinstance(recipe.y, Gaussian | Interpolated) else max(scales, basis.digits / LOG_2)
        tables = 0 if isinstance(recipe.y, Gaussian) else 1.5 * shifts * nodes * horner
        own = banks * (tables + scales * shifts * nodes * (4 if recipe.slope is None else 100))
        own += len(recipe.inner) * 30 * scales * nodes * horner
    return own + sum(operations(part, basis, scales) for part in dict.fromkeys(recipe.parts))
