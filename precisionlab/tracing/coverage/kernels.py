"""NumPy's operations on whole arrays, with its options, on a backend's kernels."""

from typing import Any

import numpy as np

from precisionlab.backends import Array, Backend, Number


def power(b: Backend, x: Number, y: Number) -> Number:
    return x * x if not isinstance(y, np.ndarray) and type(y) is type(b.real(2)) and y == 2 else b.power(x, y)


def _is_complex(b: Backend, x: Array) -> bool:
    return isinstance(x.flat[0], type(b.complex(0)))


def convolve(b: Backend, x: Array, y: Array, mode: str = "full") -> Array:
    x, y = np.atleast_1d(x), np.atleast_1d(y)
    full = np.convolve(x, y) if _is_complex(b, x) else b.convolve(x, y)
    short, long = sorted((len(x), len(y)))
    start, length = {"full": (0, len(full)), "same": ((short - 1) // 2, long), "valid": (short - 1, long - short + 1)}[
        mode
    ]
    return full[start : start + length]


def dot(b: Backend, x: Array, y: Array) -> Number:
    return b.matmul(x, y) if 1 <= x.ndim <= 2 and 1 <= y.ndim <= 2 and x.shape[-1] == len(y) else np.dot(x, y)


def matmul(b: Backend, x: Array, y: Array) -> Number:
    return dot(b, x, y) if x.ndim <= 2 and y.ndim <= 2 else np.matmul(x, y)


def solve(b: Backend, matrix: Array, right: Array, **hints: object) -> Array:
    if set(hints) - {"assume_a", "check_finite", "overwrite_a", "overwrite_b"}:
        raise TypeError(f"solve does not take {', '.join(hints)} here")
    if matrix.ndim == 2:
        return b.solve(matrix, right)
    return np.stack([solve(b, each, right[k] if right.ndim == matrix.ndim else right) for k, each in enumerate(matrix)])


def _resized(b: Backend, x: Array, length: int) -> Array:
    missing = b.zeros((*x.shape[:-1], max(length - x.shape[-1], 0)))
    return np.concatenate([x[..., :length], b.complex(missing) if _is_complex(b, x) else missing], axis=-1)


def _real_inverse(b: Backend, spectrum: Array, length: int) -> Array:
    spectrum = _resized(b, spectrum + b.complex(0), length // 2 + 1)
    for k in (0, -1)[: 2 - length % 2]:  # a real signal has no imaginary part there, and NumPy ignores any
        spectrum[k] = b.complex(b.re(spectrum[k]))
    return b.irfft(spectrum, length)


def transform(
    name: str, b: Backend, x: Array, n: int | None = None, axis: int = -1, norm: str | None = None, **hints: Any
) -> Array:
    """`name` is fft, ifft, rfft or irfft."""
    x = np.moveaxis(x, axis, -1)
    length = int(n) if n is not None else 2 * (x.shape[-1] - 1) if name == "irfft" else x.shape[-1]
    if name in ("fft", "ifft"):
        result = getattr(b, name)(_resized(b, x, length))
    else:
        rows = x.reshape(-1, x.shape[-1])
        parts = [b.rfft(row, length) if name == "rfft" else _real_inverse(b, row, length) for row in rows]
        result = np.stack(parts).reshape(*x.shape[:-1], -1)
    if norm not in (None, "backward"):
        scale = {"forward": b.real(length), "ortho": b.sqrt(length)}[str(norm)]
        result = result * scale if name.startswith("i") else result / scale
    return np.moveaxis(result, -1, axis)
