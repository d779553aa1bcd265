"""The convolution methods on the left tail of 16 lognormals, against the same chain written plainly."""

from functools import cache

import mpmath
import numpy as np
from harness import Comparison

import precisionlab as pl

PROBLEM = pl.parse("cdf(iid_sum(LogNormal(0, 0.125), 16), 11.2)")


def numpy_chain(steps: int) -> float:
    """Four `np.convolve` squarings, and Boole's rule."""
    step = 11.2 / steps
    x = step * np.arange(1, steps + 1)
    f = np.append(0, np.exp(-32 * np.log(x) ** 2) * 8 / (x * np.sqrt(2 * np.pi)))
    for _ in range(4):
        f = step * np.convolve(f, f)[: steps + 1]
    return boole(f, step)


def boole(f, step):
    return 2 * step / 45 * (32 * np.sum(f[1::2]) + 12 * np.sum(f[2::4]) + 14 * np.sum(f[::4]) - 7 * (f[0] + f[-1]))


def radix_two(values: list, roots: list) -> list:
    if len(values) == 1:
        return values
    half_of_roots = roots[::2]
    even, odd = radix_two(values[::2], half_of_roots), radix_two(values[1::2], half_of_roots)
    turned = [root * value for root, value in zip(roots, odd, strict=True)]
    return [x + y for x, y in zip(even, turned, strict=True)] + [x - y for x, y in zip(even, turned, strict=True)]


def mpmath_chain(steps: int, bits: int) -> mpmath.mpf:
    """Four squarings by a radix-2 FFT of length 2N on `mpmath.mpc`, with its roots of unity computed once."""
    with mpmath.workprec(bits):
        step, peak = mpmath.mpf("11.2") / steps, 8 / mpmath.sqrt(2 * mpmath.pi)
        f = [0, *(mpmath.exp(-32 * mpmath.log(j * step) ** 2) * peak / (j * step) for j in range(1, steps + 1))]
        roots = [mpmath.expjpi(mpmath.mpf(-k) / steps) for k in range(steps)]
        for _ in range(4):
            spectrum = radix_two([mpmath.mpc(x) for x in f + [0] * (steps - 1)], roots)
            square = radix_two([z * z for z in spectrum], roots)
            f = [0, *(square[-j].real * step / (2 * steps) for j in range(1, steps + 1))]
        return boole(np.array(f), step)


def eight_transforms(length: int, bits: int) -> None:
    """Those of the chain, without its samples, products and roots of unity."""
    with mpmath.workprec(bits):
        values, roots = _data_and_roots(length, bits)
        for _ in range(8):
            radix_two(values, roots)


@cache
def _data_and_roots(length: int, bits: int) -> tuple[list, list]:
    roots = [mpmath.expjpi(mpmath.mpf(-2 * k) / length) for k in range(length // 2)]
    return [mpmath.mpc(1) / (k + 3) for k in range(length)], roots


COMPARISONS = [
    Comparison(
        "`direct`, float64, N = 2^17",
        "four `np.convolve` squarings",
        lambda: pl.evaluate(PROBLEM, "direct", N=2**17),
        lambda: numpy_chain(2**17),
        target=8,
        limited_by="BLAS matrix products at the processor's peak, on a quarter of the baseline's multiply-adds",
    ),
    Comparison(
        "`fft`, mp256, N = 2^13",
        "the same chain with a radix-2 FFT on `mpmath.mpc`",
        lambda: pl.evaluate(PROBLEM, "fft", "mp256", N=2**13),
        lambda: mpmath_chain(2**13, 256),
        target=25,
        limited_by="gmpy2's complex operations, one call each",
    ),
    Comparison(
        "`fft`, mp256, N = 2^13",
        "eight radix-2 transforms of 2^14 points on `mpmath.mpc`",
        lambda: pl.evaluate(PROBLEM, "fft", "mp256", N=2**13),
        lambda: eight_transforms(2**14, 256),
        target=30,
        limited_by="gmpy2's complex operations, one call each; a sixth is the samples' log and exp",
    ),
    Comparison(
        "`tilted`, float64, N = 2^17",
        "four `np.convolve` squarings",
        lambda: pl.evaluate(PROBLEM, "tilted", N=2**17),
        lambda: numpy_chain(2**17),
        target=100,
        limited_by="eight real FFTs, then the search for the tilt",
    ),
]
