"""The chain of pairwise convolutions that gives the law of a sum, and the two ways to take one of them."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TypeVar

from precisionlab.backends import Array, Backend

T = TypeVar("T")
Product = Callable[[Backend, Array, Array, int], Array]
"""The first so many entries of the linear convolution of two vectors."""


def convolve_all(factors: Iterable[tuple[T, int]], convolve: Callable[[T, T], T]) -> T:
    """Each factor so many times, in the paper's order: n copies are 2^m of them convolved with the other n - 2^m.

    The order is part of the method, as the mesh's error and the rounding bounds depend on it. So this is not
    `combining.repeated`, which squares partial results. A square passes the same object twice.
    """

    def power(square: T, copies: int) -> T:
        result = None
        while True:
            if copies % 2:
                result = square if result is None else convolve(square, result)
            if copies == 1:
                assert result is not None
                return result
            square, copies = convolve(square, square), copies // 2

    return reduce(convolve, (power(factor, copies) for factor, copies in factors))


def count_convolutions(copies: list[int]) -> tuple[int, int]:
    """The numbers of squares and of other products that `convolve_all` takes."""
    return sum(n.bit_length() - 1 for n in copies), sum(n.bit_count() for n in copies) - 1


def by_sums(b: Backend, x: Array, y: Array, length: int) -> Array:
    return b.convolve(x, y, length)


def transform_length(least: int) -> int:
    return 1 << max(least - 1, 1).bit_length()


def by_fft(b: Backend, x: Array, y: Array, length: int) -> Array:
    """The transform may be one too short: then only entry 0 wraps round, and that is a single product."""
    size = transform_length(max(len(x) + len(y) - 2, length))
    spectrum = b.rfft(x, size)
    spectrum *= spectrum if y is x else b.rfft(y, size)
    result = b.irfft(spectrum, size)[:length].copy()
    result[0] = x[0] * y[0]
    return result


PRODUCTS: dict[str, Product] = {"fft": by_fft, "direct": by_sums}


def trapezoid(b: Backend, product: Product, f: Array, g: Array) -> Array:
    """The trapezoidal rule, for a step of 1, for the convolution of two densities at each of their nodes.

    Halving the first samples is the paper's formula (9). At the first node that formula would leave
    f(0) g(0), where the integral is over nothing.
    """
    halved = _with_first_halved(f)
    result = product(b, halved, halved if g is f else _with_first_halved(g), len(f))
    result[0] = b.real(0)
    return result


def _with_first_halved(f: Array) -> Array:
    f = f.copy()
    f[0] /= 2
    return f
