"""The algorithms under test. A new one is a `Method` and a line in its package's METHODS."""

import inspect
from collections.abc import Callable
from typing import Any

from precisionlab.errors import InputError, unknown_name
from precisionlab.methods import compound, convolution, gmra, lattice, orthant, transform
from precisionlab.methods.base import Method, Settings
from precisionlab.methods.closed_form import CLOSED_FORM
from precisionlab.methods.conditioning import CONDITIONING
from precisionlab.methods.derived import with_derived

__all__ = ["METHODS", "PREFERRED", "Method", "MethodLike", "Settings", "get_method", "takes_setting"]

METHODS: dict[str, Method] = {
    method.name: method if method is CLOSED_FORM else with_derived(method)
    for method in (
        CLOSED_FORM,
        CONDITIONING,
        *convolution.METHODS,
        *lattice.METHODS,
        *compound.METHODS,
        *gmra.METHODS,
        *transform.METHODS,
        *orthant.METHODS,
    )
}
# With no method named, the first of these that takes the problem runs.
PREFERRED = ("closed-form", "nystrom", "rotated", "talbot", "tilted", "gmra", "conditioning", "lattice")

MethodLike = str | Method | Callable[..., Any]


def get_method(method: MethodLike) -> Method:
    """The method of that name, or one made from a user's function `(problem, backend, **settings)`."""
    if isinstance(method, Method):
        return method
    if callable(method):
        return Method(getattr(method, "__name__", type(method).__name__), "a user's function", method, settings=None)
    if not isinstance(method, str):
        raise InputError(f"a method is a name or a function (problem, backend, **settings), not {method!r}")
    if (name := method.strip().lower()) not in METHODS:
        raise unknown_name("method", method, METHODS)
    return METHODS[name]


def takes_setting(method: Method, name: str) -> bool:
    if method.settings is not None:
        return any(setting.name == name for setting in method.settings)
    parameters = list(inspect.signature(method.run).parameters.values())
    return any(p.name == name for p in parameters[2:]) or any(p.kind is p.VAR_KEYWORD for p in parameters)
