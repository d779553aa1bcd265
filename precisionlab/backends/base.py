"""The interface that every algorithm is written against."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, cast, overload

import numpy as np
from flint import arb, fmpz_poly

from precisionlab.backends.exact import GUARD_BITS
from precisionlab.backends.functions import Functions
from precisionlab.backends.numbers import Array, Exact, N, Number, Value
from precisionlab.backends.snapshot import Snapshot
from precisionlab.threads import workprec

__all__ = ["Array", "Backend", "Flags", "Number"]

Shape = int | tuple[int, ...]


@dataclass
class Flags:
    """Whether any operation in a scope left the backend's exponent range. Complete once the scope ends."""

    underflow: bool = False
    overflow: bool = False


class Backend(Functions):
    """An arithmetic.

    Its numbers and its arrays, which are numpy arrays, take `+ - * /` with each other and with Python
    ints, and all of numpy's indexing and reshaping. Any other value enters through `real` or `array`.
    All of it happens inside `with backend.scope():`.
    """

    name: str
    bits: int
    summary: str
    bytes_per_number: int
    operation_cost: float
    """Rough seconds for one operation on one element of an array: for warnings, never for results."""
    min_exponent: int | None = None
    """The least positive number with all its bits is 2^min_exponent. None if there is no such limit."""
    max_exponent: int | None = None
    """Every finite number is below 2^max_exponent."""

    def __repr__(self) -> str:
        return f"<backend {self.name}>"

    @property
    def epsilon(self) -> Fraction:
        """The gap between 1 and the next number: twice the unit roundoff."""
        return Fraction(2, 2**self.bits)

    @property
    def digits(self) -> float:
        """-log10(epsilon), for choosing sizes."""
        return (self.bits - 1) * math.log10(2)

    @abstractmethod
    def scope(self) -> AbstractContextManager[Flags]:
        """Set this precision for a `with` block, and restore the old one however the block ends."""

    def check_time(self) -> None:
        """Call this in a long loop that uses none of the backend's functions."""

    # In

    @abstractmethod
    def real(self, x: Any) -> Number:
        """An int, Fraction, decimal string, mpf or problem's constant, rounded once.

        A float stands for its shortest decimal, and an infinite one for that infinity.
        """

    @abstractmethod
    def complex(self, re: N | Exact, im: N | Exact = 0) -> N:
        """re + i im, elementwise."""

    @abstractmethod
    def array(self, values: Any) -> Array:
        """A new array, of any shape, from the backend's own numbers or anything that `real` takes."""

    def zeros(self, shape: Shape) -> Array:
        """Real zeros. For an array that complex numbers will be stored in, use `complex(zeros(n))`."""
        return self.full(shape, 0)

    def full(self, shape: Shape, value: Value) -> Array:
        return np.broadcast_to(self.array(value), shape).copy()

    def arange(self, start: int, stop: int | None = None) -> Array:
        """Consecutive integers as the backend's numbers: numpy's own would promote float32 to double."""
        return self.array(np.arange(start) if stop is None else np.arange(start, stop))

    @property
    def pi(self) -> Number:
        with workprec(self.bits + GUARD_BITS):
            pi = arb.pi()
        return self.real(pi)

    def gauss_legendre(self, count: int) -> tuple[Array, Array]:
        """Increasing nodes on [-1, 1] and their weights, each rounded once."""
        nodes, weights = _legendre_rule(count, self.bits + GUARD_BITS)
        return self.array(nodes), self.array(weights)

    def polynomial_roots(self, coefficients: Sequence[int]) -> Array:
        """The distinct complex roots of an integer polynomial, constant term first, each rounded once."""
        with workprec(self.bits + GUARD_BITS):
            with_multiplicities: Any = fmpz_poly(list(coefficients)).complex_roots()  # its stub leaves those out
        roots = [root for root, _ in with_multiplicities]
        return self.complex(self.array([z.real for z in roots]), self.array([z.imag for z in roots]))

    # Out

    @abstractmethod
    def owns(self, x: object) -> bool:
        """Whether `x` is a scalar of this backend. A result that is not has passed through another."""

    def snapshot(self, x: Value) -> Snapshot:
        """A scalar, exactly. Exact values such as 0 are rounded in first; foreign floats are refused."""
        if isinstance(x, np.ndarray):
            x = x[()]
        if isinstance(x, int | Fraction):
            x = self.real(x)
        if not self.owns(x):
            raise TypeError(f"a {type(x).__name__} is not a number of backend {self.name}")
        return Snapshot.of(x)

    def to_user(self, x: Value) -> Any:
        """The type that users get: numpy floats, mpmath numbers or python-flint balls."""
        return x

    @abstractmethod
    def to_float(self, x: Value) -> Any:
        """Real values or midpoints as doubles: for choosing sizes and indices and for plots only."""

    # Decisions

    def mid(self, x: N | Exact) -> N:
        """A ball's midpoint, and any other number itself.

        Compare midpoints to choose between formulas that are both valid, or to stop an iteration.
        """
        return cast(N, x)

    def widen(self, x: N | Exact, bound: Value) -> N:
        """Add ±`bound` to a ball's radius, for a series' tail or the like. Other numbers stay as they are."""
        return cast(N, x)

    @abstractmethod
    def is_finite(self, x: Value) -> Any:
        """Elementwise."""

    def branch(
        self,
        test: N | Exact,
        positive: Callable[..., Value],
        otherwise: Callable[..., Value],
        *arguments: Value,
    ) -> N:
        """Elementwise `positive(*arguments)` where test > 0 and `otherwise(*arguments)` elsewhere.

        Each function sees only its own entries, as flat arrays, and may return a scalar. A ball that
        straddles zero gets the union of both, so this is sound where the two formulas differ. So does
        a NaN ball, which stands for any number. Any other NaN test gives NaN.
        """
        tests, *columns = np.broadcast_arrays(*(self._as_array(x) for x in (test, *arguments)))
        above, rest = np.asarray(tests > 0, dtype=np.bool), np.asarray(tests <= 0, dtype=np.bool)

        def undecided(*entries: Number) -> Number:
            return self._union(positive(*entries), otherwise(*entries))

        parts = [
            (chosen, self._as_array(function(*(column[chosen] for column in columns))))
            for chosen, function in ((above, positive), (rest, otherwise), (~(above | rest), undecided))
            if chosen.any()
        ]
        result: Any = np.empty(tests.shape, np.result_type(tests, *(values for _, values in parts)))
        for chosen, values in parts:
            result[chosen] = values
        return result[()]

    def _union(self, x: Value, y: Value) -> Number:
        """A value that stands for both. Only a ball can."""
        return self.real(math.nan)

    def _as_array(self, x: Value) -> Array:
        return x if isinstance(x, np.ndarray) and x.dtype.kind not in "iub" else self.array(x)

    # Kernels

    @overload
    def sum(self, x: Number) -> Number: ...
    @overload
    def sum(self, x: Number, axis: int) -> Array: ...
    def sum(self, x: Any, axis: int | None = None) -> Any:
        zero: Any = self.real(0)
        return np.sum(x, axis=axis, initial=zero)

    def cumsum(self, x: Array, axis: int = -1) -> Array:
        return np.cumsum(x, axis=axis)

    def dot(self, x: Number, y: Number) -> Number:
        """The sum of products of two vectors, without conjugation."""
        return np.dot(x, y) if len(x) else self.real(0)

    def matmul(self, x: Array, y: Array) -> Array:
        """Matrix times matrix, matrix times vector or vector times matrix."""
        return np.dot(x, y)

    @abstractmethod
    def solve(self, matrix: Array, right: Array) -> Array:
        """The solution of a square linear system, for a vector or matrix on the right."""

    @abstractmethod
    def convolve(self, x: Array, y: Array, length: int | None = None) -> Array:
        """The first `length` entries (default: all) of the linear convolution of two real vectors.

        Only products of entries are added, so non-negative input keeps its relative accuracy.
        Passing the same array twice halves the work.
        """

    @abstractmethod
    def fft(self, x: Array) -> Array:
        """The discrete Fourier transform along the last axis, with numpy's sign and scaling.

        Any length works; powers of two are fastest.
        """

    @abstractmethod
    def ifft(self, x: Array) -> Array: ...

    @abstractmethod
    def rfft(self, x: Array, length: int | None = None) -> Array:
        """The first length//2 + 1 entries of the transform of a real vector, padded with zeros."""

    @abstractmethod
    def irfft(self, spectrum: Array, length: int) -> Array: ...


@lru_cache(maxsize=64)
def _legendre_rule(count: int, bits: int) -> tuple[list[arb], list[arb]]:
    with workprec(bits):
        upper = [arb.legendre_p_root(count, k, weight=True) for k in range((count + 1) // 2)]
        pairs = [(-node, weight) for node, weight in upper[: count // 2]] + upper[::-1]
    return [node for node, _ in pairs], [weight for _, weight in pairs]
