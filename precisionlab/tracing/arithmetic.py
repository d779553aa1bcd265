"""How numbers enter a run's backend, and what the run remembers of them."""

import math
import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from precisionlab.backends import Backend
from precisionlab.backends.exact import GUARD_BITS
from precisionlab.backends.objects import elementwise
from precisionlab.threads import workprec
from precisionlab.tracing.sites import Refusal, Site, current_site
from precisionlab.tracing.values import Raw, Traced, as_array, is_double, mapped

_CONSTANTS: dict[float, Callable[[], arb]] = {
    math.pi: arb.pi,
    math.tau: lambda: 2 * arb.pi(),
    math.e: arb.const_e,
    np.euler_gamma: arb.const_euler,
}
_SHORT_MANTISSA = 2**24
_SMALL_DENOMINATOR = 10**5
_TYPED_DIGITS = 14
"""A double with more digits than this was most likely computed, not typed."""


def _is_short_binary(x: float) -> bool:
    return (math.frexp(x)[0] * _SHORT_MANTISSA).is_integer() and (x == 0 or abs(x) >= sys.float_info.min)


def exact_reading(x: float, bits: int) -> Fraction | arb | float:
    """What a double stands for: π and its like, a short binary fraction such as 2^-52, or else its shortest decimal."""
    if abs(x) in _CONSTANTS:
        with workprec(bits + GUARD_BITS):
            return _CONSTANTS[abs(x)]() * (1 if x > 0 else -1)
    return Fraction(x) if math.isfinite(x) and _is_short_binary(x) else x


def looks_computed(x: float) -> bool:
    if not math.isfinite(x) or abs(x) in _CONSTANTS or _is_short_binary(x):
        return False
    return len(Decimal(repr(x)).normalize().as_tuple().digits) > _TYPED_DIGITS


class Arithmetic(ABC):
    """Make and use it inside the backend's scope. An array's entries are all real or all complex."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.types: tuple[type, type] = (type(backend.real(0)), type(backend.complex(0)))
        self.notes: dict[tuple[Site, str], str] = {}
        """What the user should know of a line, once for each topic."""
        self._copies: dict[int, tuple[Any, Traced]] = {}
        self.literals: dict[str, Traced] = {}
        self.ties: Counter[Site] = Counter()
        """The lines at which balls overlapped and were taken as equal."""

    @abstractmethod
    def recompute(self, x: Any) -> Raw | None:
        """Doubles that a module made as it was imported, made again on the backend. None if that cannot be done."""

    def note(self, topic: str, text: str) -> None:
        self.notes.setdefault((current_site(), topic), text)

    def wrap(self, raw: Raw, is_python: bool = False) -> Traced:
        return Traced(self, raw, is_python)  # type: ignore[arg-type]

    def real(self, x: Any) -> Traced:
        """Any number, or array or nested list of numbers, as a traced value."""
        return x if isinstance(x, Traced) else self.wrap(self.enter(x), type(x) in (int, bool, float, complex))

    def adopt(self, x: Any) -> Any:
        """Doubles as traced values, and anything else as it is."""
        return self.real(x) if is_double(x) else x

    def own_copy(self, array: Any) -> Traced:
        if id(array) not in self._copies:
            self._copies[id(array)] = (array, self.real(array))  # which also keeps the id taken
        return self._copies[id(array)][1]

    def as_data(self, x: Any) -> Any:
        """Nested arguments, with their doubles taken as given."""
        return mapped(lambda y: self.wrap(self.read(y), type(y) in (float, complex)) if is_double(y) else y, x)

    def enter(self, x: Any) -> Raw:
        if isinstance(x, Traced):
            if x.run is not self:
                raise Refusal("a value is left over from another run: the function keeps state between calls")
            return x.raw
        if isinstance(x, int | Fraction | Decimal):
            return self.exact(x)
        if isinstance(x, list | tuple):
            return self._stacked([self.enter(entry) for entry in x])
        if is_double(x):
            return self._enter_doubles(x)
        array = np.asarray(x)
        if array.dtype.kind == "O" and array.ndim:
            return self.enter(array.tolist())
        if array.dtype.kind == "O" and isinstance(array[()], int):
            return self.exact(array[()])
        if array.dtype.kind not in "biuf":
            raise Refusal(f"a value of type {type(x).__name__} is used as a number")
        return self.read(array[()] if isinstance(x, np.generic) else array)

    def _enter_doubles(self, x: Any) -> Raw:
        flat = np.ravel(x)
        suspect = next(filter(looks_computed, [*flat.real.tolist(), *flat.imag.tolist()]), None)
        if suspect is None:
            return self.read(x)
        again = self.recompute(x)
        if again is None and any(topic == "source" for _, topic in self.notes):
            again = self._as_fractions(x)
        if again is None:
            self.note(
                "double", f"{suspect!r} looks like a result in doubles from outside the trace; it is taken as given"
            )
        return self.read(x) if again is None else again

    def _as_fractions(self, x: Any) -> Raw | None:
        """Without source to rewrite, Python divides integers itself. Small ones can be told from the result."""
        doubles = np.ravel(x).tolist()
        if np.iscomplexobj(x) or not np.isfinite(doubles).all():
            return None
        fractions = [Fraction(each).limit_denominator(_SMALL_DENOMINATOR) for each in doubles]
        if (
            list(map(float, fractions)) != doubles
            or max(abs(each.numerator) for each in fractions) > _SMALL_DENOMINATOR
        ):
            return None
        shown = max(fractions, key=lambda each: each.denominator)
        self.note("fraction", f"the double {float(shown)!r} is taken as {shown}")
        raw = self.enter(fractions).reshape(np.shape(x))
        return raw if isinstance(x, np.ndarray) else raw[()]

    def exact(self, x: int | Fraction | Decimal) -> Raw:
        return self.backend.real(x)

    def read(self, x: Any) -> Raw:
        """Machine numbers, rounded once from what they stand for."""
        b, array = self.backend, np.asarray(x)
        if array.dtype in (np.float16, np.float32, np.complex64):
            self.note("dtype", f"{array.dtype} stands for the backend's numbers here, like any other float type")
        if array.dtype.kind == "c":
            raw = as_array(b.complex(Arithmetic.read(self, array.real), Arithmetic.read(self, array.imag)))
        else:
            distinct, places = np.unique(array.astype(int) if array.dtype == bool else array, return_inverse=True)
            entries = [b.real(n if isinstance(n, int) else exact_reading(float(n), b.bits)) for n in distinct.tolist()]
            raw = np.array(entries, as_array(b.real(0)).dtype)[places.ravel()].reshape(array.shape)
        return raw if isinstance(x, np.ndarray) else raw[()]

    def _stacked(self, raws: list[Raw]) -> Raw:
        if not raws:
            return self.read(np.zeros(0))
        return np.stack([as_array(raw) for raw in self.alike(raws)])

    def alike(self, raws: list[Raw]) -> list[Raw]:
        return list(map(self.promote, raws)) if any(map(self.is_complex, raws)) else raws

    def is_complex(self, raw: Raw) -> bool:
        if isinstance(raw, np.ndarray):
            return raw.dtype.kind == "c" or (raw.size > 0 and isinstance(raw.flat[0], self.types[1]))
        return isinstance(raw, self.types[1])

    def promote(self, raw: Raw) -> Raw:
        if self.is_complex(raw):
            return raw
        promoted = self.backend.complex(raw)
        return as_array(promoted) if isinstance(raw, np.ndarray) else promoted

    def mended(self, raw: Any) -> Raw:
        """What NumPy made from raw values, in which it may have left its own integers and wider types."""
        array = as_array(raw)
        if array.dtype != object:
            if not issubclass(self.types[0], np.generic):
                return self.enter(raw)
            return raw.astype(self.types[array.dtype.kind == "c"], copy=False)
        found = set(map(type, array.flat))
        if len(found) < 2 and found <= set(self.types):
            return raw

        def entry(x: Any) -> Raw:
            x = x if isinstance(x, self.types) else self.enter(x)
            return self.promote(x) if self.types[1] in found else x

        return elementwise(entry, raw)

    def doubles(self, raw: Raw) -> Any:
        """For printing and hashing only."""
        array = np.asarray(elementwise(complex, raw), complex) if self.is_complex(raw) else self.backend.to_float(raw)
        return array if np.ndim(array) else np.asarray(array).item()
