"""The standard normal distribution far out."""

from precisionlab.backends import Backend, Number


def log_normal_cdf(b: Backend, z: Number) -> Number:
    """log Φ(z), for z not much above 0."""
    return b.log(b.erfcx(-z / b.sqrt(2)) / 2) - z * z / 2


def normal_quantile(b: Backend, p: Number, upper: bool) -> Number:
    z = b.sqrt(2) * b.erfcinv(2 * p)
    return z if upper else -z
