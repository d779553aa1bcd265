"""What rewritten source calls in place of its literals, operators and calls. No module of anyone's is patched."""

import operator
import sys
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from precisionlab.tracing.coverage.recipes import joined
from precisionlab.tracing.rules import Function, Rules, is_real
from precisionlab.tracing.sites import Refusal, Stop
from precisionlab.tracing.values import UFUNCS, Traced, is_double, is_operand

ACTIVE: ContextVar[Rules] = ContextVar("run")
_JOINS: dict[str, Function] = {"r_": np.hstack, "c_": np.column_stack}


def _run() -> Rules:
    run = ACTIVE.get(None)
    if run is None:
        raise Refusal("this runs in another thread or after the call, where the backend's precision does not hold")
    return run


def literal(text: str) -> Traced:
    run = _run()
    if text not in run.literals:
        value = run.wrap(run.exact(Fraction(Decimal(text.rstrip("jJ")))), is_python=True)
        run.literals[text] = value * 1j if text[-1] in "jJ" else value
    return run.literals[text]


def adopt(x: Any) -> Any:
    return _run().adopt(x)


def named(x: Any) -> Any:
    """A module's array of doubles. The run has its own copy, which it may also write to."""
    return _run().own_copy(x) if type(x) is np.ndarray and is_double(x) else x


def _is_integers(x: object) -> bool:
    return isinstance(x, int | np.integer | np.bool_) or (isinstance(x, np.ndarray) and x.dtype.kind in "biu")


def _gives_reals(name: str, x: Any, y: Any) -> bool:
    if is_real(x) or is_real(y):
        return is_operand(x) and is_operand(y)
    if name == "pow":
        return isinstance(x, int) and isinstance(y, int) and y < 0
    return name == "truediv" and _is_integers(x) and _is_integers(y)


def binary(name: str, x: Any, y: Any) -> Any:
    if _gives_reals(name, x, y):
        return _run().operate(UFUNCS[name], x, y)
    if name == "mod" and isinstance(x, str):
        return x % _run().call(_printable, y)
    if isinstance(x, np.ndarray) != isinstance(y, np.ndarray) and (
        isinstance(x, list | tuple) or isinstance(y, list | tuple)
    ):
        return _run().call(UFUNCS[name], x, y)
    return (_special_method(name, x, y) or getattr(operator, name))(x, y)


def _printable(x: Any) -> Any:
    return tuple(map(_printable, x)) if type(x) is tuple else x.run.doubles(x.raw) if isinstance(x, Traced) else x


def _special_method(name: str, x: Any, y: Any) -> Function | None:
    """An operator of the user's own class."""
    method = getattr(type(x), f"__{name}__", None)
    if method is None or not hasattr(method, "__code__") or isinstance(x, Traced | Fraction):
        return None

    def apply(x: Any, y: Any) -> Any:
        result = _run().call(method, x, y)
        return getattr(operator, name)(x, y) if result is NotImplemented else result

    return apply


def in_place(name: str, x: Any, y: Any) -> Any:
    if isinstance(x, np.ndarray) and is_double(x):
        raise Refusal("an array of doubles that was made before the call is changed in place")
    if (isinstance(x, Traced) and x.is_array) or (not isinstance(x, Traced) and hasattr(x, f"__i{name}__")):
        return getattr(operator, f"i{name}")(x, y)
    return binary(name, x, y)


class _Update:
    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value


for _name in UFUNCS:
    setattr(_Update, f"__i{_name}__", lambda self, other: in_place(self.name, self.value, other))


class updating:
    """Stands for x in `x[k] += y` and `x.a += y`, so that the operator goes through `in_place`."""

    def __init__(self, target: Any, name: str) -> None:
        object.__setattr__(self, "_updating", (target, name))

    def __getitem__(self, index: Any) -> _Update:
        return _Update(self._updating[1], self._updating[0][index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._updating[0][index] = value

    def __getattr__(self, name: str) -> Any:
        return _Update(self._updating[1], getattr(self._updating[0], name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._updating[0], name, value)


def pass_stops() -> None:
    """Opens each `except` clause, since a bare one would catch the end of the run."""
    if isinstance(stop := sys.exception(), Stop):
        raise stop


def callee(function: Function) -> Function:
    return _run().follow(function)


class _Join:
    def __init__(self, join: Function) -> None:
        self._join = join

    def __getitem__(self, parts: Any) -> Any:
        return _run().call(joined, self._join, parts)


def attribute(x: Any, name: str) -> Any:
    """Follows properties, and NumPy's index expressions."""
    if x is np and name in _JOINS:
        return _Join(_JOINS[name])
    found = None if isinstance(x, Traced | type) else getattr(type(x), name, None)
    getter = found.fget if isinstance(found, property) else found.func if isinstance(found, cached_property) else None
    if getter and hasattr(getter, "__code__"):
        return _run().call(getter, x)
    return getattr(x, name) if isinstance(x, np.ndarray) or found is not None else named(getattr(x, name))
