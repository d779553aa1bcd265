"""Binary floats of any width. Users get and give mpmath numbers; the arithmetic runs on gmpy2."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gmpy2
import numpy as np

from precisionlab.backends import multiprecision_fft
from precisionlab.backends.base import Array, Flags
from precisionlab.backends.convolution import accumulate_by_dots, convolve_into
from precisionlab.backends.exact import exact_value, round_to_mpfr
from precisionlab.backends.multiprecision_functions import KERNELS
from precisionlab.backends.numbers import Value
from precisionlab.backends.objects import ObjectBackend, elementwise
from precisionlab.backends.snapshot import Snapshot

_ZERO, _COMPLEX_ZERO = gmpy2.mpfr(0), gmpy2.mpc(0)


class MultiprecisionBackend(ObjectBackend):
    """Every operation rounds to nearest at `bits` bits, bit for bit as mpmath does for + - * / sqrt."""

    min_exponent = -(2**30)
    max_exponent = 2**30 - 1
    _types = (gmpy2.mpfr, gmpy2.mpc)
    _kernels = KERNELS

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.name = f"mp{bits}"
        self.summary = f"{bits}-bit floats, rounded to nearest, on gmpy2 and mpmath"
        self.bytes_per_number = 96 + bits // 8
        self.operation_cost = 1.2e-7 * (1 + (bits / 1024) ** 1.5)

    @contextmanager
    def scope(self) -> Iterator[Flags]:
        flags = Flags()
        with gmpy2.context(precision=self.bits) as context, np.errstate(all="ignore"):
            yield flags
            flags.underflow, flags.overflow = context.underflow, context.overflow

    def _in_scope(self) -> bool:
        return bool(gmpy2.get_context().precision == self.bits)

    def _convert(self, x: Any) -> Any:
        if isinstance(x, int):
            return _ZERO + x  # rounded once, and five times quicker than the constructor
        if isinstance(x, gmpy2.mpfr):
            return gmpy2.mpfr(x, self.bits)
        return round_to_mpfr(exact_value(x, self.bits))

    def snapshot(self, x: Value) -> Snapshot:
        # A user's own method may answer in the type that users know.
        return super().snapshot(self._entry(x) if hasattr(x, "_mpf_") or hasattr(x, "_mpc_") else x)

    def to_user(self, x: Value) -> Any:
        return elementwise(lambda entry: Snapshot.of(entry).to_mpmath(), x)

    def solve(self, matrix: Array, right: Array) -> Array:
        """Gaussian elimination with partial pivoting."""
        size = len(matrix)
        system = np.concatenate([matrix, right.reshape(size, -1)], axis=1)
        for k in range(size):
            pivot = k + int(np.argmax(self.abs(system[k:, k])))
            system[[k, pivot]] = system[[pivot, k]]
            system[k + 1 :, k:] -= np.outer(system[k + 1 :, k] / system[k, k], system[k, k:])
        for k in reversed(range(size)):
            system[k, size:] /= system[k, k]
            system[:k, size:] -= np.outer(system[:k, k], system[k, size:])
        return system[:, size:].reshape(right.shape)

    def convolve(self, x: Array, y: Array, length: int | None = None) -> Array:
        out = self.zeros(len(x) + len(y) - 1 if length is None else length)
        convolve_into(out, x, y, accumulate_by_dots, smallest_split=128)
        return out

    def fft(self, x: Array) -> Array:
        self._require_scope()
        is_complex = set(map(type, x.flat)) == {gmpy2.mpc}
        return multiprecision_fft.fft(x if is_complex else x + _COMPLEX_ZERO, self.bits)

    def _roots_of_unity(self, order: int) -> Array:
        return multiprecision_fft.roots_of_unity(order, self.bits)
