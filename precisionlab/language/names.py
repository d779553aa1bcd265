"""The names of the problem language, from the families, operations and quantities that declare them."""

from collections.abc import Callable
from typing import Any

from precisionlab import families, operations
from precisionlab.calls import usage
from precisionlab.families.base import Family
from precisionlab.families.declaration import Named
from precisionlab.language.own_density import from_density
from precisionlab.problems.constants import PI, constant
from precisionlab.problems.quantities import QUANTITIES
from precisionlab.problems.variables import Variable

CONSTANTS = {"pi": PI, "π": PI}


NAMED: tuple[type[Named], ...] = tuple(
    x for x in map(vars(families).__getitem__, vars(families)["__all__"]) if not x.is_user_defined
)
"""Every distribution that text can name."""
FAMILIES: tuple[type[Family], ...] = tuple(x for x in NAMED if issubclass(x, Family))
"""Those with formulas of their own, which are not just expressions in others."""
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{quantity.name: quantity for quantity in QUANTITIES},
    **{family.__name__: family for family in NAMED},
    **{name: getattr(operations, name) for name in operations.__all__},
    "from_density": from_density,
    "max": operations.maximum,
    "min": operations.minimum,
    "abs": lambda x: abs(x if isinstance(x, Variable) else constant(x)),
    "gamma_function": lambda x: constant(x).gamma(),
}


def signature(name: str) -> str:
    """How a call is written, such as `Gamma(shape, scale= or rate=)`."""
    return usage(name, FUNCTIONS[name])
