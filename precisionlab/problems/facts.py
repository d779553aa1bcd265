"""The forms in which a variable answers questions about itself."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb

from precisionlab.backends import Backend
from precisionlab.problems.constants import Constant
from precisionlab.problems.laws.points import Point
from precisionlab.problems.problem import Problem
from precisionlab.problems.support import Support

MOST_ATOMS = 20_000


class Symmetry(NamedTuple):
    """X - centre has the law of centre - X."""

    centre: Constant
    is_median: bool
    """Whether it is known that X has no atoms, and no gap round the centre."""


class RandomVariance(NamedTuple):
    """A normal law round the centre whose standard deviation σ is random: (σ/unit)^power is Gamma(shape, 1)."""

    centre: Constant
    shape: Constant
    power: int
    unit: Constant


class Masses(NamedTuple):
    """The likely atoms of a discrete variable, with their masses in balls."""

    listed: dict[Constant, arb]
    omitted: arb = arb(0)
    """A bound on the probability of the others."""
    omitted_support: Support | None = None
    """Where the others lie; None if there are none."""


class Derivation(NamedTuple):
    """An expectation as a function of simpler ones. With no needs, it is a formula."""

    needs: Sequence[Problem]
    combine: Callable[[Backend, list[Point]], Point]
    """Takes and gives exact values or the backend's numbers. Raises InputError if the expectation does not exist."""
