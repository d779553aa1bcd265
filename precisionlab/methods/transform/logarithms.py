"""Arithmetic on logarithms. Transforms and their derivatives leave any fixed exponent range long before their use."""

import numpy as np

from precisionlab.backends import Array, Backend, Number, get_backend

DOUBLE = get_backend("float64")
"""Chooses contours, meshes and sizes, whichever backend computes on them."""


def is_real(b: Backend, z: Number) -> bool:
    return bool(np.all(b.im(z) == 0))


def rough_log(b: Backend, z: Array) -> Array:
    """The principal logarithm in complex doubles, which hold it where they could not hold z."""
    return b.to_float(b.log(b.abs(z))) + 1j * b.to_float(b.arg(z))


def complex_log(b: Backend, z: Array) -> Array:
    """Some logarithm of z, real where all of z is positive. A ball on the negative axis stays narrow."""
    negative = np.asarray(b.mid(b.re(z)) < 0, dtype=bool)
    if not negative.any():
        return b.log(z)
    return b.log(np.where(negative, -z, z)) + np.where(negative, b.complex(0, b.pi), b.complex(0))


def log_sum(b: Backend, exponents: Array, weights: Array | None = None) -> Array:
    """log Σ weights × exp(exponents) along the last axis."""
    sizes = b.re(exponents)
    largest = b.mid(np.take_along_axis(sizes, np.argmax(b.to_float(sizes), axis=-1)[..., None], axis=-1))
    terms = b.exp(exponents - largest)
    return largest[..., 0] + complex_log(b, b.sum(terms if weights is None else terms * weights, axis=-1))


def nepers(b: Backend) -> float:
    """-log(epsilon): the depth below the largest term at which the backend can neglect another."""
    return b.digits * float(np.log(10))
