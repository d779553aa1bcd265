# mypy: ignore-errors
"""Compiled functions written out in NumPy. They are traced as a user's code is, so 0.5 and 1 / 3 are exact here."""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy  # which loads its parts when they are first used


def _count(a, axis):
    return math.prod(np.shape(a)[k] for k in (range(np.ndim(a)) if axis is None else np.atleast_1d(axis)))


def mean(a, axis=None, keepdims=False):
    return np.sum(np.asarray(a, np.result_type(np.asarray(a), float)), axis, keepdims=keepdims) / _count(a, axis)


def var(a, axis=None, ddof=0, keepdims=False):
    gaps = np.asarray(a) - np.mean(a, axis, keepdims=True)
    return np.sum(np.real(gaps * np.conj(gaps)), axis, keepdims=keepdims) / (_count(a, axis) - ddof)


def _extreme(position, better, a, axis=None, keepdims=False, initial=None):
    a = np.asarray(a)
    if initial is not None and not a.size:
        return initial
    axes = tuple(range(a.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    for k in axes:
        a = np.take_along_axis(a, position(a, axis=k, keepdims=True), k)
    a = a if keepdims else np.squeeze(a, axes)[()]
    return a if initial is None else better(a, initial)


def sort(a, axis=-1, kind=None, **options):
    a = np.ravel(a) if axis is None else np.asarray(a)
    return np.take_along_axis(a, np.argsort(a, axis or -(axis is None)), axis or -(axis is None))


def unique(a, return_counts=False):
    a = np.sort(a, None)
    starts = np.flatnonzero(np.concatenate([[True], a[1:] != a[:-1]]))
    return (a[starts], np.diff(starts, append=len(a))) if return_counts else a[starts]


def quantile(a, q, axis=None):
    a = np.sort(a, None) if axis is None else np.moveaxis(np.sort(a, axis), axis, 0)
    place = np.asarray(q) * (len(a) - 1.0)
    below = np.asarray(np.floor(place), int)
    share = np.reshape(place - below, np.shape(q) + (1,) * (a.ndim - 1))
    return (a[below] + share * (a[np.minimum(below + 1, len(a) - 1)] - a[below]))[()]


def linspace(start, stop, num=50, endpoint=True, retstep=False, axis=0):
    step = np.subtract(stop, start) / max(num - bool(endpoint), 1)
    points = np.arange(num).reshape((-1,) + (1,) * np.ndim(step)) * step + start
    if endpoint and num > 1:
        points[-1] = stop
    points = np.moveaxis(points, 0, axis)
    return (points, step) if retstep else points


def interp(x, xp, fp, left=None, right=None):
    x, xp, fp = np.asarray(x), np.asarray(xp), np.asarray(fp)
    k = np.clip(np.searchsorted(xp, x, side="right") - 1, 0, len(xp) - 2)
    inside = (fp[k + 1] - fp[k]) / (xp[k + 1] - xp[k]) * (x - xp[k]) + fp[k]
    inside = np.where(x < xp[0], fp[0] if left is None else left, inside)
    return np.where(x > xp[-1], fp[-1] if right is None else right, inside)[()]


def clip(a, a_min=None, a_max=None, *, min=None, max=None):
    for limit, pick in ((a_min, np.maximum), (min, np.maximum), (a_max, np.minimum), (max, np.minimum)):
        a = a if limit is None else pick(a, limit)
    return a


def isclose(a, b, rtol=1e-5, atol=1e-8, equal_nan=False):
    near = (np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)) & np.isfinite(b)
    return near | np.equal(a, b) | (equal_nan & np.isnan(a) & np.isnan(b))


def nan_to_num(x, copy=True, nan=0.0, posinf=None, neginf=None):
    x = np.where(np.isnan(x), nan, x)
    for sign, value in ((1, posinf), (-1, neginf)):
        if np.any(x == sign * np.inf):
            x[x == sign * np.inf] = sign * np.finfo(float).max if value is None else value
    return x[()]


def bincount(x, weights, minlength=0):
    totals = np.zeros(max(np.max(x) + 1, minlength))
    np.add.at(totals, x, weights)
    return totals


def einsum(subscripts, *operands, optimize=False):
    """As a product of broadcast operands and a sum."""
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    letters = sorted(set(inputs) - {","})
    output = output if arrow else [letter for letter in letters if inputs.count(letter) == 1]
    order = [*output, *(letter for letter in letters if letter not in output)]
    product = 1
    for term, x in zip(inputs.split(","), map(np.asarray, operands), strict=True):
        shapes = ([-1 if letter == each else 1 for each in order] for letter in term)
        product = product * x[tuple(np.arange(n).reshape(shape) for n, shape in zip(x.shape, shapes, strict=True))]
    return np.sum(product, tuple(range(len(output), len(order))))


def det(a):
    a, result = np.array(a, np.result_type(np.asarray(a), float)), 1.0
    for k in range(len(a)):
        pivot = k + np.argmax(np.abs(a[k:, k]))
        a[[k, pivot]] = a[[pivot, k]]
        result *= a[k, k] if pivot == k else -a[k, k]
        if a[k, k] == 0:
            break
        a[k + 1 :] -= np.outer(a[k + 1 :, k] / a[k, k], a[k])
    return result


def cholesky(a, upper=False):
    lower = np.zeros(np.shape(a), np.result_type(np.asarray(a), float))
    for k in range(len(a)):
        column = np.asarray(a)[k:, k] - np.sum(lower[k:, :k] * np.conj(lower[k, :k]), 1)
        if not np.real(column[0]) > 0:
            raise np.linalg.LinAlgError("Matrix is not positive definite")
        lower[k:, k] = column / np.sqrt(np.real(column[0]))
    return np.conj(lower.T) if upper else lower


def norm(x, ord=None, axis=None, keepdims=False):
    sizes = np.abs(x) * 1.0
    if ord not in (None, "fro") and np.ndim(x) == 2 and axis is None:
        return np.max(np.sum(sizes, {1: 0, math.inf: 1}[ord]))
    if ord in (math.inf, -math.inf):
        return (np.max if ord > 0 else np.min)(sizes, axis, keepdims=keepdims)
    degree = 2 if ord in (None, "fro") else ord
    return np.sum(sizes**degree, axis, keepdims=keepdims) ** (1 / degree)


def _over_axes(transform, x, s=None, axes=None, norm=None):
    axes = range(-len(np.shape(x) if s is None else s), 0) if axes is None else axes
    for k, axis in enumerate(axes):
        x = transform(x, None if s is None else s[k], axis, norm)
    return x


def fftconvolve(x, y, mode="full"):
    (first,), (second,) = np.shape(x), np.shape(y)
    real = not (np.iscomplexobj(x) or np.iscomplexobj(y))
    forward, back = (scipy.fft.rfft, scipy.fft.irfft) if real else (scipy.fft.fft, scipy.fft.ifft)
    length = scipy.fft.next_fast_len(first + second - 1, real)
    kept = {"full": first + second - 1, "same": first, "valid": abs(first - second) + 1}[mode]
    return back(forward(x, length) * forward(y, length), length)[(first + second - 1 - kept) // 2 :][:kept]


def frexp(x):
    ordinary = np.isfinite(x) & np.not_equal(x, 0)
    size = np.where(ordinary, np.abs(x), 0.5)
    exponent = np.asarray(np.rint(np.log2(size)), int)
    exponent = (exponent + (size >= np.ldexp(1.0, exponent)))[()]
    return np.ldexp(x, -exponent), exponent


def apply_along_axis(function, axis, a, *arguments, **keywords):
    rows = np.moveaxis(np.asarray(a), axis, -1)
    results = np.array([function(row, *arguments, **keywords) for row in rows.reshape(-1, rows.shape[-1])])
    results = results.reshape(rows.shape[:-1] + results.shape[1:])
    return np.moveaxis(results, -1, axis) if results.ndim == rows.ndim else results


def fold(operation, values, total):
    for value in values:
        total = operation(total, value)
    return total


def fsum(values):
    """Python's own is rounded once. So is this, but for a part in epsilon², by Knuth's exact sum of two numbers."""
    total = errors = 0.0
    for value in values:
        rounded = total + value
        part = rounded - total
        total, errors = rounded, errors + ((total - (rounded - part)) + (value - part))
    return total + errors if np.isfinite(total) else total


def reduce(ufunc, a, axis=0, keepdims=False):
    rows = np.ravel(a) if axis is None else np.moveaxis(np.asarray(a), axis, 0)
    result = fold(ufunc, rows[1:], rows[0])
    return np.expand_dims(result, axis) if keepdims else result


def accumulate(ufunc, a, axis=0):
    rows = list(np.moveaxis(np.asarray(a), axis, 0))
    for k in range(1, len(rows)):
        rows[k] = ufunc(rows[k - 1], rows[k])
    return np.moveaxis(np.array(rows), 0, axis)


def at(ufunc, a, indices, b):
    places = np.arange(a.size).reshape(a.shape)[indices]
    for place, value in zip(np.ravel(places), np.ravel(np.broadcast_to(b, places.shape)), strict=True):
        index = np.unravel_index(place, a.shape)
        a[index] = ufunc(a[index], value)


def vectorized(function, *arguments, **keywords):
    arrays = np.broadcast_arrays(*map(np.asarray, arguments))
    results = [function(*(x[index].item() for x in arrays), **keywords) for index in np.ndindex(arrays[0].shape)]
    return np.reshape(np.array(results), arrays[0].shape)


def _of_complex(function, z):
    return function(z + 0j).item()


def joined(join, parts):
    """numpy.r_ and numpy.c_."""

    def expanded(x):
        if not isinstance(x, slice):
            return x
        if np.iscomplexobj(x.step):
            return np.linspace(x.start or 0, x.stop, int(abs(x.step)))
        return np.arange(x.start or 0, x.stop, x.step or 1)

    return join([expanded(x) for x in (parts if isinstance(parts, tuple) else [parts])])


_COMPLEX_FUNCTIONS = "exp log log10 sqrt sin cos tan sinh cosh tanh"
UFUNC_METHODS: dict[str, Callable[..., object]] = {
    "reduce": reduce,
    "accumulate": accumulate,
    "at": at,
    "outer": lambda ufunc, x, y: ufunc(np.reshape(x, np.shape(x) + (1,) * np.ndim(y)), y),
}
RECIPES: dict[str, dict[str, object]] = {
    "builtins": {
        "sum": lambda values, start=0: fold(lambda x, y: x + y, values, start),
        "pow": lambda x, y: x**y,
        "divmod": lambda x, y: (x // y, x % y),
    },
    "cmath": {
        **{name: functools.partial(_of_complex, getattr(np, name)) for name in _COMPLEX_FUNCTIONS.split()},
        "phase": lambda z: np.angle(z),
        "polar": lambda z: (abs(z), np.angle(z)),
        "rect": lambda r, angle: r * np.exp(1j * angle),
    },
    "math": {
        "frexp": lambda x: (frexp(x)[0], int(frexp(x)[1])),
        "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
        "hypot": lambda *sides: fold(np.hypot, sides, 0.0),
        "prod": lambda values, start=1: fold(lambda x, y: x * y, values, start),
        "fsum": fsum,
        "isclose": lambda a, b, rel_tol=1e-9, abs_tol=0.0: (
            a == b or abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol)
        ),
        "modf": lambda x: (x - np.trunc(x), np.trunc(x)),
    },
    "statistics": {
        "mean fmean": lambda data: np.mean(list(data)),
        "variance": lambda data: np.var(list(data), ddof=1),
        "pvariance": lambda data: np.var(list(data)),
        "stdev": lambda data: np.std(list(data), ddof=1),
        "pstdev": lambda data: np.std(list(data)),
    },
    "numpy": {
        "frexp": frexp,
        "apply_along_axis": apply_along_axis,
        "polymul": lambda a, b: np.convolve(a, b),
        "remainder": lambda x, y: x - np.floor_divide(x, y) * y,
        "fmod": lambda x, y: np.sign(x) * np.remainder(np.abs(x), np.abs(y)),
        "divmod": lambda x, y: (np.floor_divide(x, y), np.remainder(x, y)),
        "modf": lambda x: (x - np.trunc(x), np.trunc(x)),
        "round around": lambda a, decimals=0: np.rint(np.multiply(a, 10.0**decimals)) / 10.0**decimals,
        "sign": lambda x: np.where(np.isnan(x), x, np.greater(x, 0) * 1.0 - np.less(x, 0))[()],
        "signbit": lambda x: np.less(x, 0),
        "copysign": lambda x, y: np.where(np.less(y, 0), -np.abs(x), np.abs(x) * 1.0)[()],
        "heaviside": lambda x, at_zero: np.where(np.equal(x, 0), at_zero, np.greater(x, 0) * 1.0)[()],
        "ldexp": lambda x, n: np.multiply(x, np.power(2.0, n)),
        "fmax": lambda x, y: np.where(np.isnan(x) | np.less(x, y), y, x)[()],
        "fmin": lambda x, y: np.where(np.isnan(x) | np.greater(x, y), y, x)[()],
        "angle": lambda z: np.arctan2(np.imag(z), np.real(z)),
        "isposinf": lambda x: np.equal(x, np.inf),
        "isneginf": lambda x: np.equal(x, -np.inf),
        "mean": mean,
        "var": var,
        "std": lambda a, axis=None, ddof=0, keepdims=False: np.sqrt(var(a, axis, ddof, keepdims)),
        "max amax": functools.partial(_extreme, np.argmax, np.maximum),
        "min amin": functools.partial(_extreme, np.argmin, np.minimum),
        "ptp": lambda a, axis=None: np.max(a, axis) - np.min(a, axis),
        "nansum": lambda a, axis=None: np.sum(np.where(np.isnan(a), 0, a), axis),
        "nanmean": lambda a, axis=None: np.nansum(a, axis) / np.sum(~np.isnan(a), axis),
        "nanmax": lambda a, axis=None: np.max(np.where(np.isnan(a), -np.inf, a), axis),
        "nanmin": lambda a, axis=None: np.min(np.where(np.isnan(a), np.inf, a), axis),
        "median": lambda a, axis=None: quantile(a, 0.5, axis),
        "quantile": quantile,
        "percentile": lambda a, q, axis=None: quantile(a, np.divide(q, 100), axis),
        "trace": lambda a, offset=0: np.sum(np.diagonal(a, offset), -1),
        "inner": lambda a, b: np.tensordot(a, b, (-1, -1)) if np.ndim(a) and np.ndim(b) else np.multiply(a, b),
        "vdot": lambda a, b: np.dot(np.conj(np.ravel(a)), np.ravel(b)),
        "vecdot": lambda a, b, axis=-1: np.sum(np.conj(a) * b, axis),
        "correlate": lambda a, v, mode="valid": (
            np.conj(np.convolve(np.conj(a)[::-1], v, mode)[::-1])
            if len(a) < len(v)
            else np.convolve(a, np.conj(v)[::-1], mode)
        ),
        "vander": lambda x, N=None, increasing=False: np.power.outer(
            x, np.arange(N or len(x))[:: 1 if increasing else -1]
        ),
        "fromiter": lambda values, dtype=None, count=-1: np.array(list(values), dtype),
        "allclose": lambda *arguments, **keywords: bool(np.all(isclose(*arguments, **keywords))),
        **{
            each.__name__: each
            for each in (sort, unique, linspace, interp, clip, isclose, nan_to_num, bincount, einsum)
        },
    },
    "numpy.linalg": {
        "inv": lambda a: np.linalg.solve(a, np.eye(len(a))),
        "det": det,
        "cholesky": cholesky,
        "norm": norm,
        "slogdet": lambda a: (np.sign(det(a)), np.log(np.abs(det(a)))),
    },
    "scipy.linalg": {
        "inv": lambda a: np.linalg.inv(a),
        "det": det,
        "norm": norm,
        "cholesky": lambda a, lower=False: cholesky(a, not lower),
        "solve_triangular": lambda a, b, lower=False: np.linalg.solve(np.tril(a) if lower else np.triu(a), b),
    },
    **{
        module: {
            "fftn": functools.partial(_over_axes, np.fft.fft),
            "ifftn": functools.partial(_over_axes, np.fft.ifft),
            "fft2": functools.partial(_over_axes, np.fft.fft, axes=(-2, -1)),
            "ifft2": functools.partial(_over_axes, np.fft.ifft, axes=(-2, -1)),
        }
        for module in ("numpy.fft", "scipy.fft")
    },
    "scipy.signal": {"fftconvolve": fftconvolve},
    "scipy.special": {
        "factorial": lambda n, exact=False: np.where(np.less(n, 0), 0, scipy.special.gamma(np.add(n, 1)))[()],
        "comb": lambda n, k, exact=False: np.where(
            np.less_equal(k, n) & np.greater_equal(k, 0), scipy.special.binom(n, k), 0
        )[()],
    },
}
