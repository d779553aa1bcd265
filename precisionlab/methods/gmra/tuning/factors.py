"""The f of Theorem 3.1: a density that is only ever evaluated, with the places where it matters."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from precisionlab.backends import Array, Backend, Number
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import ContinuousFamily
from precisionlab.methods.gmra.basis import LOG_2, Bank, Basis, log_size
from precisionlab.methods.gmra.expansion import Expansion
from precisionlab.methods.gmra.tuning.scanning import Window, as_normal, family_window
from precisionlab.methods.gmra.tuning.summation import Summation
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ONE
from precisionlab.problems.variables import Calculus

_MOST_FOLDS = 8


@dataclass(frozen=True)
class Factor:
    pdf: Callable[[Array], Array]
    windows: tuple[Window, ...]
    """Intervals outside which it is negligible."""
    kinks: tuple[Number, ...] = ()
    folds: int = 0
    """How many even powers and absolute values are nested in it. Each doubles the work for one value."""

    @property
    def ends(self) -> Window:
        return min(lower for lower, _ in self.windows), max(upper for _, upper in self.windows)

    def landmarks(self, b: Backend) -> list[Number]:
        """Where quadrature must cut: at the kinks, and round a peak so narrow that it might be missed."""
        narrow = [window for window in self.windows if 2 * (window[1] - window[0]) < max(map(abs, window))]
        return [*self.kinks, *(b.real(end) for window in narrow for end in window)]


def compounds(x: Variable) -> list[Variable]:
    """The sums and products inside a factor, whose densities are known only as expansions."""
    found, seen, waiting = [], set(), [x]
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            if part.as_sum() or part.as_product() or part.as_correlated_normals():
                found.append(part)
            else:
                waiting += reversed(part.children)
    return found


def factor_of(basis: Basis, x: Variable, known: Mapping[Variable, Factor]) -> Factor:
    """By change of variables, from the families' densities and those of the `compounds`, which are known."""
    densities = _Densities(basis)
    densities.built.update(known)
    return densities.of(x)


class _Densities(Calculus[Factor]):
    name = "gmra"

    def __init__(self, basis: Basis) -> None:
        self.basis, self.b = basis, basis.b

    def family(self, x: Variable) -> Factor:
        if not isinstance(x, ContinuousFamily):
            return super().family(x)
        basis, b, windows = self.basis, self.b, (family_window(x, self.basis.depth),)
        if normal := as_normal(x):
            # Its parameters are rounded once, not on every panel.
            bank = Bank.single(b, *map(b.real, normal))
            return Factor(lambda t: bank.sharpened(basis, t, b.real(0)), windows)
        kinks = (*x.kinks, x.support.lower, x.support.upper)
        return Factor(
            lambda t: np.asarray(x.pdf(b, t)), windows, tuple(b.real(kink) for kink in kinks if kink is not None)
        )

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Factor:
        return _mixed([self.b.real(weight) for weight in weights], [self.of(part) for part in parts])

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Factor:
        return affine(self.b, self.of(base), scale, shift)

    def power(self, base: Variable, exponent: Constant) -> Factor:
        return _power(self.basis, self.of(base), exponent, keeps_sign=(exponent.integer or 0) % 2 == 1)

    def abs(self, base: Variable) -> Factor:
        return _power(self.basis, self.of(base), ONE, keeps_sign=False)

    def exp(self, base: Variable) -> Factor:
        return _exp(self.b, self.of(base))

    def log(self, base: Variable) -> Factor:
        return _log(self.basis, self.of(base))


def affine(b: Backend, base: Factor, scale: Constant, shift: Constant) -> Factor:
    if scale == 1 and shift == 0:
        return base
    slope, offset = b.real(scale), b.real(shift)
    windows = _mapped(lambda y: y * float(scale) + float(shift), base.windows)
    kinks = tuple(kink * slope + offset for kink in base.kinks)
    return Factor(lambda t: base.pdf((t - offset) / slope) / b.abs(slope), windows, kinks, base.folds)


def _mapped(monotone: Callable[[Array], Array], windows: tuple[Window, ...]) -> tuple[Window, ...]:
    with np.errstate(all="ignore"):
        images = np.sort(monotone(np.array(windows, dtype=float).reshape(-1, 2)), axis=1)
    return tuple((float(lower), float(upper)) for lower, upper in images)


def _mixed(weights: list[Number], parts: list[Factor]) -> Factor:
    return Factor(
        lambda t: reduce(add, (part.pdf(t) * weight for weight, part in zip(weights, parts, strict=True))),
        tuple(window for part in parts for window in part.windows),
        tuple(kink for part in parts for kink in part.kinks),
        max(part.folds for part in parts),
    )


def _clearance(basis: Basis, base: Factor) -> float:
    """A distance from 0 within which the variable has negligible probability."""
    b, (lower, upper) = basis.b, base.ends
    if lower > 0 or upper < 0:
        return min(abs(lower), abs(upper))
    least, most = max(b.min_exponent or -1000, -1000), math.frexp(min(max(-lower, upper), 1e30))[1]
    exponents = np.arange(least, max(most, least) + 1, 2)
    points = b.ldexp(b.full(len(exponents), 1), exponents)
    matters = log_size(b, base.pdf(points) + base.pdf(-points)) + exponents * LOG_2 > -basis.depth
    landmarks = [abs(float(b.to_float(point))) for point in base.landmarks(b)]
    return min([2.0 ** (exponents[matters.argmax()] - 2), *filter(None, landmarks)])


def _power(basis: Basis, base: Factor, exponent: Constant, keeps_sign: bool) -> Factor:
    """|Y|^exponent, or that with the sign of Y. A quotient is a product with the power -1."""
    if (folds := base.folds + (not keeps_sign)) > _MOST_FOLDS:
        raise UnsupportedError(f"gmra nests at most {_MOST_FOLDS} powers and absolute values: use method lattice")
    b, root, power = basis.b, basis.b.real(1 / exponent), basis.b.real(exponent)
    nearest = _clearance(basis, base) if exponent < 0 else 0.0

    def from_side(size: Array, signs: tuple[int, ...]) -> Array:
        y = 1 / size if exponent == -1 else b.power(size, root)
        density = sum(base.pdf(sign * y) for sign in signs) * y / size * b.abs(root)
        return np.where(b.is_finite(y) & (b.mid(y) > 0), density, b.real(0))

    def pdf(t: Array) -> Array:
        if keeps_sign:
            return b.branch(b.mid(t), lambda t: from_side(t, (1,)), lambda t: from_side(-t, (-1,)), t)
        return b.branch(b.mid(t), lambda t: from_side(t, (1, -1)), lambda _: 0, t)

    above = tuple((max(lower, nearest), upper) for lower, upper in base.windows if upper > nearest)
    below = tuple((max(-upper, nearest), -lower) for lower, upper in base.windows if -lower > nearest)
    flip = -1 if keeps_sign else 1
    windows = _mapped(lambda y: y ** float(exponent), above) + _mapped(lambda y: flip * y ** float(exponent), below)
    kinks = [(1 if b.mid(y) > 0 else flip) * b.power(b.abs(y), power) for y in base.kinks if b.mid(y) != 0]
    return Factor(pdf, windows, (*kinks, b.real(0)), folds)


def _exp(b: Backend, base: Factor) -> Factor:
    def pdf(t: Array) -> Array:
        return b.branch(b.mid(t), lambda t: base.pdf(b.log(t)) / t, lambda _: 0, t)

    return Factor(pdf, _mapped(np.exp, base.windows), tuple(map(b.exp, base.kinks)), base.folds)


def _log(basis: Basis, base: Factor) -> Factor:
    b, nearest = basis.b, _clearance(basis, base)

    def pdf(t: Array) -> Array:
        y = b.exp(t)
        return np.where(b.is_finite(y), base.pdf(y) * y, b.real(0))

    windows = _mapped(lambda y: np.log(np.maximum(y, nearest)), base.windows)
    return Factor(pdf, windows, tuple(b.log(kink) for kink in base.kinks if b.mid(kink) > 0), base.folds)


def as_factor(expansion: Expansion) -> Factor:
    return Factor(Summation(expansion).pdf, (expansion.ends(),), (expansion.basis.b.real(0),))
