"""What the backends whose arrays hold Python objects have in common."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from precisionlab.backends.base import Array, Backend, Number
from precisionlab.backends.numbers import Exact, N, Value
from precisionlab.errors import PrecisionLabError


def elementwise(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function` of scalars, or of the entries of arrays that broadcast."""
    if any(isinstance(x, np.ndarray) for x in arguments):
        return np.frompyfunc(function, len(arguments), 1)(*arguments)
    return function(*arguments)


class ObjectBackend(Backend):
    _types: tuple[type, type]
    """The real and the complex scalar."""
    _kernels: Mapping[str, Callable[..., Number]]

    @abstractmethod
    def _in_scope(self) -> bool: ...

    @abstractmethod
    def _convert(self, x: Any) -> Any:
        """`real`, once the scope has been checked."""

    @abstractmethod
    def _roots_of_unity(self, order: int) -> Array:
        """exp(-2πik/order) for 0 <= k <= order/2, each rounded once."""

    def _require_scope(self) -> None:
        # Outside a scope the libraries would go on silently at 53 bits.
        if not self._in_scope():
            raise PrecisionLabError(f"backend {self.name} was used outside `with backend.scope():`")

    def real(self, x: Any) -> Number:
        self._require_scope()
        return self._convert(x)

    def complex(self, re: N | Exact, im: N | Exact = 0) -> N:
        self._require_scope()
        return elementwise(self._types[1], self._own(re), self._own(im))

    def array(self, values: Any) -> Array:
        self._require_scope()
        return np.asarray(elementwise(self._entry, np.asarray(values, dtype=object)), dtype=object)

    def _entry(self, x: Any) -> Any:
        if isinstance(x, self._types[1]):
            return x
        if isinstance(x, complex) or hasattr(x, "_mpc_"):
            return self._types[1](self._convert(x.real), self._convert(x.imag))
        return self._convert(x)

    def _own(self, x: Any) -> Any:
        if isinstance(x, self._types) or (isinstance(x, np.ndarray) and x.dtype == object):
            return x
        return self.array(x)[()]

    def owns(self, x: object) -> bool:
        return isinstance(x, self._types)

    def to_float(self, x: Value) -> Any:
        return np.asarray(elementwise(float, x), dtype=float)[()]

    def is_finite(self, x: Value) -> Any:
        return np.asarray(self._apply("is_finite", x), dtype=bool)[()]

    def _apply(self, function: str, *arguments: Value) -> Any:
        self._require_scope()
        return elementwise(self._kernels[function], *map(self._own, arguments))

    def ldexp(self, x: N | Exact, exponent: Any) -> N:
        return elementwise(self._kernels["ldexp"], self._own(x), exponent)

    def ifft(self, x: Array) -> Array:
        length = x.shape[-1]
        return self.fft(x)[..., -np.arange(length)] / self.real(length)

    def rfft(self, x: Array, length: int | None = None) -> Array:
        length = len(x) if length is None else length
        x = np.concatenate([x[:length], self.zeros(max(length - len(x), 0))])
        if length % 2:
            return self.fft(x)[: length // 2 + 1]
        # One complex transform of half the length carries the even samples and the odd ones.
        packed = x[1::2] * self.complex(0, 1)
        packed += x[::2]
        packed = self.fft(packed)
        return self._untangle(np.append(packed, packed[:1]), length, self.real("0.5"))

    def irfft(self, spectrum: Array, length: int) -> Array:
        if length % 2:
            return self.re(self.ifft(np.concatenate([spectrum, self.conj(spectrum[:0:-1])])))
        # With the spectrum reversed, the inverse is the forward map.
        packed = self.fft(self._untangle(spectrum[::-1], length, 1 / self.real(length))[:-1])
        return np.stack([self.re(packed), self.im(packed)], axis=1).ravel()

    def _untangle(self, z: Array, length: int, scale: Number) -> Array:
        """2 × scale × the transform of x from that of x[::2] + i x[1::2], both for k = 0 to length/2.

        Entries k and length/2 - k come from the same two sums, so each pair is computed once. The work is
        in place, and in pieces that stay in the processor's cache.
        """
        count, turn = length // 4 + 1, self.complex(0, -scale)
        roots, result = self._roots_of_unity(length), np.empty_like(z)
        for start in range(0, count, 256):
            piece = slice(start, min(start + 256, count))
            even = self.conj(z[::-1][piece])
            odd = z[piece] - even
            odd *= roots[piece]
            odd *= turn
            even += z[piece]
            even *= scale
            result[::-1][piece] = self.conj(even - odd)
            even += odd
            result[piece] = even
        return result
