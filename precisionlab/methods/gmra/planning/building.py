"""From a recipe and complete settings to an expansion that can be asked questions."""

from precisionlab.backends import Backend
from precisionlab.methods.base import Settings
from precisionlab.methods.gmra.planning.recipes import Recipe
from precisionlab.methods.gmra.tuning.quantities import Quantities
from precisionlab.methods.gmra.tuning.resolution import Resolution
from precisionlab.methods.gmra.tuning.settings import basis_for


def build(recipe: Recipe, b: Backend, settings: Settings) -> Quantities:
    coarsest, finest = settings["scales"]
    recipe.check_range(basis := basis_for(b, settings, recipe.interpolates))
    return Quantities(Resolution(recipe.expand(basis, finest), coarsest), recipe.origin)
