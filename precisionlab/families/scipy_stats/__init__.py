"""The distributions of `scipy.stats` that have no name of ours. Each keeps SciPy's name, parameters and domains."""

from precisionlab.families.scipy_stats import (
    bounded,
    counts,
    expressions,
    hyperbolic,
    kolmogorov,
    lifetimes,
    near_normal,
    peaked,
    tukey,
    urns,
)

__all__ = [
    "bounded",
    "counts",
    "expressions",
    "hyperbolic",
    "kolmogorov",
    "lifetimes",
    "near_normal",
    "peaked",
    "tukey",
    "urns",
]
