"""From SciPy's frozen distributions to ours. SciPy itself is never imported."""

import inspect
import sys
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.errors import InputError, UnsupportedError
from precisionlab.families import Discrete
from precisionlab.families.declaration import SCIPY
from precisionlab.operations.affine import affine
from precisionlab.problems import parameters
from precisionlab.problems.constants import ONE, ZERO, Constant, constant
from precisionlab.problems.node import brief
from precisionlab.problems.variables import Variable

SCIPY_NAMES = sorted(SCIPY)


def from_scipy(frozen: Any, *, binary: bool = False) -> Variable:
    """The variable that a frozen `scipy.stats` distribution, such as `stats.gamma(2, scale=3)`, stands for.

    As everywhere, a float parameter stands for its shortest decimal. With `binary` it stands for the very
    double that SciPy sees, as an audit of the last digits needs.
    """
    if hasattr(frozen, "xk") and hasattr(frozen, "pk"):
        return _table(frozen, binary)
    dist = getattr(frozen, "dist", None)
    if dist is None or not hasattr(frozen, "kwds"):
        raise InputError(f"from_scipy needs a frozen distribution, such as scipy.stats.norm(0, 1), not {brief(frozen)}")
    if hasattr(dist, "xk"):
        return _table(dist, binary) + _arguments(frozen, {"loc": 0}, binary)["loc"]
    name = dist.name
    if name not in SCIPY or not _is_scipys_own(dist):
        known = ", ".join(SCIPY_NAMES)
        raise UnsupportedError(f"SciPy's {name} is not one of our families ({known}): write it as a Density")
    return scipy_variable(
        name, **_arguments(frozen, {"loc": 0} if hasattr(dist, "pmf") else {"loc": 0, "scale": 1}, binary)
    )


def scipy_variable(name: str, loc: Constant = ZERO, scale: Constant = ONE, **shapes: Any) -> Variable:
    """What `scipy.stats.NAME` is with these parameters."""
    build, place = SCIPY[name], {"loc": loc, "scale": parameters.positive(f"{name}'s scale", scale)}
    taken = {key: place.pop(key) for key in inspect.signature(build).parameters if key in place}
    return affine(build(*shapes.values(), **taken), place.get("scale", ONE), place.get("loc", ZERO))


def _is_scipys_own(dist: Any) -> bool:
    """A histogram or a user's subclass may have any name, and a second instance any support."""
    own = getattr(sys.modules.get("scipy.stats"), dist.name, None)
    return type(dist) is type(own) and all(getattr(dist, key, 0) == getattr(own, key, 0) for key in ("a", "b", "inc"))


def _number(name: str, value: Any, binary: bool) -> Constant:
    scalar = value[()] if hasattr(value, "ndim") else value
    decimal = parameters.real(name, scalar)
    return (
        constant(Fraction(*scalar.as_integer_ratio()))
        if binary and isinstance(scalar, float | np.floating)
        else decimal
    )


def _table(dist: Any, binary: bool) -> Variable:
    # SciPy accepts probabilities that add up to 1 only roughly.
    masses = [_number("each probability", mass, binary) for mass in dist.pk]
    total = sum(masses[1:], masses[0])
    return Discrete([_number("each value", x, binary) for x in dist.xk], [mass / total for mass in masses])


def _arguments(frozen: Any, defaults: dict[str, int], binary: bool) -> dict[str, Any]:
    name, kind = frozen.dist.name, inspect.Parameter.POSITIONAL_OR_KEYWORD
    shapes = [inspect.Parameter(shape, kind) for shape in (frozen.dist.shapes or "").replace(",", " ").split()]
    optional = [inspect.Parameter(key, kind, default=value) for key, value in defaults.items()]
    bound = inspect.Signature([*shapes, *optional]).bind(*frozen.args, **frozen.kwds)
    bound.apply_defaults()

    def read(key: str, value: Any) -> Constant | list[Constant]:
        if not parameters.is_list(value):
            return _number(f"{name}'s {key}", value, binary)
        if (name, key) != ("poisson_binom", "p"):
            raise InputError(f"from_scipy takes one distribution, but {name}'s {key} is an array: loop over it")
        return [_number(f"each of {name}'s p", entry, binary) for entry in value]

    return {key: read(key, value) for key, value in bound.arguments.items()}
