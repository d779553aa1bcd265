"""The object that stands for a float or an array of floats while a function is traced."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from precisionlab.backends import Array
from precisionlab.tracing.sites import Refusal

Raw = Any
"""What a traced value holds, or an array of them: a backend's number, an exact one, or a run's own kind."""

UFUNCS: dict[str, np.ufunc] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "truediv": np.divide,
    "pow": np.power,
    "floordiv": np.floor_divide,
    "mod": np.remainder,
    "matmul": np.matmul,
    "divmod": np.divmod,
}
"""By the name of Python's operator."""
_COMPARISONS = {
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "eq": np.equal,
    "ne": np.not_equal,
}
_UNARY = {"neg": np.negative, "pos": np.positive, "abs": np.absolute}
_REARRANGING_METHODS = {"reshape", "ravel", "flatten", "transpose", "squeeze", "swapaxes", "repeat", "take", "diagonal"}
FUNCTION_METHODS = {
    *("sum", "prod", "cumsum", "cumprod", "mean", "var", "std", "dot", "trace", "min", "max", "clip", "round"),
    *("argmin", "argmax", "argsort", "searchsorted", "any", "all", "nonzero", "conj", "conjugate"),
}
"""`x.name(...)` is `numpy.name(x, ...)`."""
_Operator = Callable[..., Any]
_NUMBERS = (int, float, complex, np.number, np.bool_, np.ndarray, list, tuple, range)


class Owner(Protocol):
    """What a value asks of the run that it belongs to."""

    def call(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any: ...
    def operate(self, ufunc: Callable[..., Any], *operands: Any) -> Any: ...
    def enter(self, x: Any) -> Raw: ...
    def is_complex(self, raw: Raw) -> bool: ...
    def promote(self, raw: Raw) -> Raw: ...
    def doubles(self, raw: Raw) -> Any: ...


def is_operand(x: object) -> bool:
    return isinstance(x, (Traced, *_NUMBERS)) or hasattr(x, "denominator")


class Traced:
    """`raw` is a number or an array of the run's backend. Nothing turns it into a double unnoticed."""

    __slots__ = ("is_python", "raw", "run")

    # Defined below, from the tables of operators.
    __add__: _Operator
    __sub__: _Operator
    __mul__: _Operator
    __rmul__: _Operator
    __truediv__: _Operator
    __neg__: _Operator
    __lt__: _Operator
    __le__: _Operator

    def __init__(self, run: Owner, raw: Raw, is_python: bool = False) -> None:
        self.run, self.raw = run, raw
        self.is_python = is_python
        """Whether it stands for Python's float, which raises errors where NumPy's gives inf or NaN."""

    @property
    def is_array(self) -> bool:
        return isinstance(self.raw, np.ndarray)

    @property
    def array(self) -> Array:
        return as_array(self.raw)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.raw.shape if self.is_array else ()

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(complex if self.run.is_complex(self.raw) else float)

    @property
    def stand_in(self) -> Any:
        """Zeros of the type and shape that the untraced function has here."""
        zeros = np.zeros(self.shape, self.dtype)
        return zeros if self.is_array else zeros.item() if self.is_python else zeros[()]

    @property
    def real(self) -> "Traced":
        if self.dtype.kind != "c":
            return self
        return _View(self.run.operate(np.real, self), partial(setattr, self, "real"))

    @real.setter
    def real(self, x: Any) -> None:
        self[...] = x + 1j * self.imag

    @property
    def imag(self) -> "Traced":
        return _View(self.run.operate(np.imag, self), partial(setattr, self, "imag"))

    @imag.setter
    def imag(self, x: Any) -> None:
        self[...] = self.real + 1j * self.run.call(np.asarray, x)

    def __getattr__(self, name: str) -> Any:
        if name in FUNCTION_METHODS:
            return partial(self.run.call, getattr(np, name), self)
        if name in _REARRANGING_METHODS:
            return lambda *arguments, **keywords: Traced(self.run, getattr(self.array, name)(*arguments, **keywords))
        if name in ("T", "mT"):
            return Traced(self.run, getattr(self.array, name)) if self.is_array else self
        if name in ("flags", "device", "itemsize", "nbytes", "__array_namespace__"):
            return getattr(np.asarray(self.stand_in), name)
        if name == "flat":
            return _View(self.reshape(-1), lambda x: self.fill(x.reshape(self.shape)))
        raise AttributeError(f"a traced number has no attribute {name!r}")

    def copy(self, order: str = "C") -> "Traced":
        return Traced(self.run, self.raw.copy()) if self.is_array else self

    def __deepcopy__(self, memo: object = None) -> "Traced":
        return self.copy()

    __copy__ = __deepcopy__

    def astype(self, dtype: Any, **keywords: Any) -> Any:
        return self.run.call(np.array, self, dtype=dtype)[... if self.is_array else ()]

    def item(self, *index: int) -> "Traced":
        raw = self.array.item(*index) if self.array.dtype == object else self.array.dtype.type(self.array.item(*index))
        return Traced(self.run, raw, is_python=True)

    def tolist(self) -> Any:
        return [row.tolist() for row in self] if self.ndim else self.item()

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, *arguments: Any, **keywords: Any) -> None:
        self[...] = self.run.call(np.sort, self, *arguments, **keywords)

    def is_integer(self) -> bool:
        return bool(self == self.run.call(np.floor, self))

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator["Traced"]:
        return (self[k] for k in range(len(self)))

    def __contains__(self, x: object) -> bool:
        return bool(np.any(self == x))

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.run, self.array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        raw = self.run.enter(value)
        if self.run.is_complex(self.raw):
            raw = self.run.promote(raw)
        elif self.run.is_complex(raw):
            raw = Traced(self.run, raw).real.raw  # as NumPy does, with a warning
        self.raw[index] = raw[()] if isinstance(raw, np.ndarray) else raw

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return self.run.call(ufunc if method == "__call__" else getattr(ufunc, method), *inputs, **keywords)

    def __array_function__(self, function: Callable[..., Any], types: object, arguments: Any, keywords: Any) -> Any:
        return self.run.call(function, *arguments, **keywords)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __int__(self) -> int:
        return self.run.call(math.trunc, self)

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        return int(self.run.call(np.rint, self)) if digits is None else self.run.call(np.round, self, digits)

    def __float__(self) -> float:
        raise Refusal("a value is turned into a double by code that cannot be followed")

    __complex__ = __float__

    def __array__(self, *arguments: Any, **keywords: Any) -> Array:
        raise Refusal("a value goes into an array of doubles, one made before the call or by compiled code")

    def __hash__(self) -> int:
        return hash(self.run.doubles(self.raw))

    def __format__(self, specification: str) -> str:
        return format(self.run.doubles(self.raw), specification)

    def __repr__(self) -> str:
        return str(self.run.doubles(self.raw))


class _View(Traced):
    """Stands for a view that an array of objects cannot give. What is stored in it is passed on."""

    __slots__ = ("_write_back",)

    def __init__(self, copy: Traced, write_back: Callable[[Traced], None]) -> None:
        super().__init__(copy.run, copy.raw, copy.is_python)
        self._write_back = write_back

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value)
        self._write_back(self)


def as_array(raw: Raw) -> Array:
    if isinstance(raw, np.ndarray | np.generic):
        return np.asarray(raw)
    array = np.empty((), object)
    array[()] = raw
    return array


def _define_operators() -> None:
    def forward(ufunc: np.ufunc) -> Callable[..., Any]:
        return lambda x, *y: x.run.operate(ufunc, x, *y) if all(map(is_operand, y)) else NotImplemented

    def reflected(ufunc: np.ufunc) -> Callable[..., Any]:
        return lambda x, y: x.run.operate(ufunc, y, x) if is_operand(y) else NotImplemented

    def in_place(ufunc: np.ufunc) -> Callable[..., Any]:
        def method(x: Traced, y: Any) -> Any:
            if not x.is_array:
                return NotImplemented
            operator.setitem(x, ..., x.run.operate(ufunc, x, y))  # type: ignore[call-overload]
            return x

        return method

    for name, ufunc in (UFUNCS | _COMPARISONS | _UNARY).items():
        setattr(Traced, f"__{name}__", forward(ufunc))
    for name, ufunc in UFUNCS.items():
        setattr(Traced, f"__r{name}__", reflected(ufunc))
        setattr(Traced, f"__i{name}__", in_place(ufunc))


_define_operators()


def mapped(function: Callable[[Any], Any], x: Any) -> Any:
    """`function` of each leaf of nested lists, tuples and dicts."""
    if type(x) in (list, tuple):
        return type(x)(mapped(function, entry) for entry in x)
    if type(x) is dict:
        return {key: mapped(function, entry) for key, entry in x.items()}
    if isinstance(x, tuple) and hasattr(x, "_make"):
        return x._make(mapped(function, entry) for entry in x)
    return function(x)


def leaves(x: Any) -> Iterator[Any]:
    if isinstance(x, list | tuple | dict):
        for entry in x.values() if isinstance(x, dict) else x:
            yield from leaves(entry)
    else:
        yield x


def is_double(x: object) -> bool:
    """Whether this is a machine float, real or complex, or an array of them."""
    return isinstance(x, float | complex | np.inexact) or (isinstance(x, np.ndarray) and x.dtype.kind in "fc")
