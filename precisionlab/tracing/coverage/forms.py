"""Functions that make values or change their type. Each takes the run and the function that it replaces."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from precisionlab.tracing.rules import Rules, is_real
from precisionlab.tracing.sites import Refusal
from precisionlab.tracing.values import Traced, as_array, leaves, mapped

Function = Callable[..., Any]


def cast(run: Rules, x: Traced, dtype: Any) -> Any:
    """Every float type stands for the backend's."""
    dtype = x.dtype if dtype is None else np.dtype(dtype)
    if dtype.kind in "fc" and dtype not in (float, complex):
        run.note("dtype", f"{dtype} stands for the backend's numbers here, like any other float type")
    if dtype.kind == "c":
        return run.wrap(run.promote(x.raw))
    if dtype.kind in "fO":
        return x.real if dtype.kind == "f" else x
    if dtype.kind == "b":
        return x != 0
    if dtype.kind in "iu":
        return np.array([int(entry) for entry in x.ravel()], dtype).reshape(x.shape)
    raise Refusal(f"a value is converted to the type {dtype}")


def array(run: Rules, original: Function, x: Any, dtype: Any = None, *, ndmin: int = 0, **options: Any) -> Any:
    """numpy.array, numpy.asarray and their like."""
    value = run.real(x)
    raw = value.array.copy() if original is np.array and options.get("copy", True) is True else value.array
    shaped = raw.reshape((1,) * (ndmin - raw.ndim) + raw.shape) if ndmin > raw.ndim else raw
    return cast(run, value if shaped is value.raw else run.wrap(shaped), dtype)


def scalar(run: Rules, original: Function, x: Any = 0, imaginary: Any = None) -> Any:
    """float, complex and NumPy's scalar types."""
    if isinstance(x, str):
        return run.as_data(original(x))
    if is_real(x):
        run.note("float", f"{original.__name__}() would give a double; its value is kept in the backend")
    value = run.real(x) if imaginary is None else run.real(x) + 1j * run.real(imaginary)
    value = cast(run, value, original)
    return value.item() if original in (float, complex) else value[()]


def created(run: Rules, original: Function, *arguments: Any, **keywords: Any) -> Any:
    """zeros, ones_like, eye and others whose entries are exact."""
    original = np.zeros if original is np.empty else np.zeros_like if original is np.empty_like else original
    return run.as_data(original(*mapped(lambda x: getattr(x, "stand_in", x), arguments), **keywords))


def full(run: Rules, original: Function, form: Any, fill_value: Any, dtype: Any = None, **options: Any) -> Any:
    """numpy.full and numpy.full_like."""
    stand_ins = mapped(lambda x: getattr(x, "stand_in", x), (form, fill_value))
    result = run.as_data(np.zeros_like(original(*stand_ins, dtype, **options)))
    result[...] = fill_value if isinstance(result, Traced) else cast(run, run.real(fill_value), result.dtype)
    return result


def where(run: Rules, original: Function, condition: Any, *choices: Any) -> Any:
    condition = condition != 0 if isinstance(condition, Traced) else condition
    if not any(map(is_real, leaves(choices))):
        return np.where(condition, *choices)
    return run.wrap(np.where(condition, *map(as_array, run.alike([run.enter(x) for x in choices]))))


def store(run: Rules, original: Function, target: Any, *arguments: Any, **keywords: Any) -> None:
    """numpy.place and others that write their last argument into their first."""
    if not isinstance(target, Traced):
        return original(target, *(np.asarray(x) for x in arguments), **keywords)
    at = 0 if original in (np.copyto, np.fill_diagonal) else 1
    values = as_array(cast(run, run.real(arguments[at]), target.dtype).raw)
    return original(target.raw, *arguments[:at], values, *arguments[at + 1 :], **keywords)


def gauss_legendre(run: Rules, original: Function, count: int) -> tuple[Traced, ...]:
    parts = zip(original(count), run.backend.gauss_legendre(int(count)), strict=True)
    return tuple(run.wrap(run.paired(doubles, raw)) for doubles, raw in parts)


def arange(
    run: Rules, original: Function, start: Any = 0, stop: Any = None, step: Any = 1, dtype: Any = None, **options: Any
) -> Any:
    start, stop = (0, start) if stop is None else (start, stop)
    count = run.call(math.ceil, (run.real(stop) - start) / step)
    return cast(run, start + np.arange(max(count, 0)) * run.real(step), dtype)
