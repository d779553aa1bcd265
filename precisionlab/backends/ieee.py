"""float32 and float64 on numpy, BLAS and SciPy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import gmpy2
import numpy as np

from precisionlab.backends.base import Array, Backend, Flags, Number
from precisionlab.backends.convolution import accumulate_by_blas, convolve_into
from precisionlab.backends.exact import exact_value, round_to_mpfr
from precisionlab.backends.numbers import Exact, N, Value
from precisionlab.backends.snapshot import Snapshot

_ELEMENTARY: dict[str, Callable[..., Any]] = {
    "re": np.real,
    "im": np.imag,
    **{
        name: getattr(np, name)
        for name in (
            *("conj", "abs", "maximum", "minimum", "sqrt", "power", "exp", "log"),
            *("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "asinh", "atan", "atan2"),
        )
    },
}
# SciPy returns 0 for these without raising the processor's underflow flag.
_SILENTLY_UNDERFLOWING = {
    "erfc",
    "gamma_lower",
    "gamma_upper",
    "beta_lower",
    "bessel_i_scaled",
    "exp_integral",
}


@cache
def _special_functions() -> dict[str, Callable[..., Any]]:
    from scipy import special

    def lambert_w(z: Number) -> Number:
        w = special.lambertw(z, tol=1e-15)
        return w if np.iscomplexobj(z) else np.where(w.imag == 0, w.real, np.nan)[()]

    # numpy's complex expm1 and log1p lose the small arguments that they exist for.
    return {
        "expm1": lambda z: (special if np.iscomplexobj(z) else np).expm1(z),
        "log1p": lambda z: (special if np.iscomplexobj(z) else np).log1p(z),
        "erf": special.erf,
        "erfc": special.erfc,
        "erfcx": special.erfcx,
        "erfcinv": special.erfcinv,
        "gamma": special.gamma,
        "log_gamma": special.loggamma,
        "gamma_lower": special.gammainc,
        "gamma_upper": special.gammaincc,
        "beta_lower": special.betainc,
        "bessel_i_scaled": special.ive,
        "bessel_k_scaled": special.kve,
        "lambert_w": lambert_w,
        "exp_integral": special.exp1,
    }


def _signal(event: str) -> None:
    """Report an event that numpy did not see to the scope that is open."""
    handler = np.geterrcall()
    if callable(handler):
        handler(event, 0)


class IeeeBackend(Backend):
    """Every operation rounds to the type. A special function counts as one operation."""

    operation_cost = 1e-9

    def __init__(self, name: str) -> None:
        self.name = name
        self._real = np.dtype(name)
        self._complex = np.result_type(self._real, np.complex64)
        info = np.finfo(self._real)
        self._tiny = info.tiny
        self.bits, self.min_exponent, self.max_exponent = info.nmant + 1, info.minexp, info.maxexp
        self.bytes_per_number = self._real.itemsize
        self.summary = f"IEEE 754 binary{info.bits} on numpy, BLAS and SciPy"

    @contextmanager
    def scope(self) -> Iterator[Flags]:
        flags = Flags()

        def record(event: str, _: int) -> None:
            setattr(flags, event, True)

        with np.errstate(under="call", over="call", divide="ignore", invalid="ignore", call=record):
            yield flags

    def real(self, x: Any) -> Number:
        if isinstance(x, self._real.type):
            return x
        if isinstance(x, int) and abs(x) < 2**53:
            return self._real.type(x)
        exact = exact_value(x, self.bits)
        with gmpy2.ieee(8 * self._real.itemsize) as context:
            rounded = float(round_to_mpfr(exact))
            for event in ("underflow", "overflow"):
                if getattr(context, event):
                    _signal(event)
        return self._real.type(rounded)

    def complex(self, re: N | Exact, im: N | Exact = 0) -> N:
        real, imag = self._own(re), self._own(im)
        z: Any = np.empty(np.broadcast_shapes(real.shape, imag.shape), self._complex)
        z.real, z.imag = real, imag
        return z[()]

    def array(self, values: Any) -> Array:
        values = np.asarray(values)
        if values.dtype.kind in "iubf":
            return values.astype(self._real)
        if values.dtype.kind == "c":
            return values.astype(self._complex)
        entries = [x if self.owns(x) else self.real(x) for x in values.ravel().tolist()]
        return np.array(entries, None if entries else self._real).reshape(values.shape)

    def _own(self, x: Any) -> Any:
        dtype = getattr(x, "dtype", None)
        if dtype is None or dtype.kind not in "fc":
            return self.array(x)[()]
        if dtype != self._real and dtype != self._complex:
            raise TypeError(f"a {dtype} value reached backend {self.name}; bring it in with real() or array()")
        return x

    def owns(self, x: object) -> bool:
        return isinstance(x, self._real.type | self._complex.type)

    def snapshot(self, x: Value) -> Snapshot:
        # Python's own floats are doubles.
        is_double = self.bits == 53 and type(x) in (float, complex)
        return super().snapshot(np.asarray(x) if is_double else x)

    def to_float(self, x: Value) -> Any:
        return np.asarray(x, dtype=float)[()]

    def is_finite(self, x: Any) -> Any:
        return np.isfinite(x)

    def _apply(self, function: str, *arguments: Value) -> Any:
        kernel = _ELEMENTARY.get(function) or _special_functions()[function]
        result = kernel(*map(self._own, arguments))
        if function in _SILENTLY_UNDERFLOWING and np.any(np.abs(result) < self._tiny):
            _signal("underflow")
        return result.astype(self._complex if result.dtype.kind == "c" else self._real, copy=False)

    def ldexp(self, x: N | Exact, exponent: Any) -> N:
        return np.ldexp(self._own(x), exponent)

    def solve(self, matrix: Array, right: Array) -> Array:
        from scipy import linalg  # numpy solves float32 systems in double

        return linalg.lu_solve(linalg.lu_factor(matrix, check_finite=False), right, check_finite=False)

    def convolve(self, x: Array, y: Array, length: int | None = None) -> Array:
        out = self.zeros(len(x) + len(y) - 1 if length is None else length)
        convolve_into(out, self._own(x), self._own(y), accumulate_by_blas, smallest_split=1024)
        # BLAS keeps its flags to itself, so raise them with the smallest product and the largest.
        sizes_x, sizes_y = np.abs(x[x != 0]), np.abs(y[y != 0])
        if len(sizes_x) and len(sizes_y):
            np.multiply([sizes_x.min(), sizes_x.max()], [sizes_y.min(), sizes_y.max()])
        return out

    # scipy.fft keeps float32 in single precision, where numpy's forward transform computes in double.

    def fft(self, x: Array) -> Array:
        import scipy.fft

        return scipy.fft.fft(self._own(x))

    def ifft(self, x: Array) -> Array:
        import scipy.fft

        return scipy.fft.ifft(self._own(x))

    def rfft(self, x: Array, length: int | None = None) -> Array:
        import scipy.fft

        return scipy.fft.rfft(self._own(x), length)

    def irfft(self, spectrum: Array, length: int) -> Array:
        import scipy.fft

        return scipy.fft.irfft(self._own(spectrum), length)
