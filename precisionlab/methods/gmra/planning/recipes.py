"""The ways to build an expansion. A recipe is exact and belongs to no backend; `choosing` picks one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from precisionlab.methods.gmra.algorithm import multiply
from precisionlab.methods.gmra.basis import LOG_2, Bank, Basis, log_size
from precisionlab.methods.gmra.expansion import Block, Expansion, Frame, check_scale, most_scale, project
from precisionlab.methods.gmra.mixtures import ScaleMixture, interpolate
from precisionlab.methods.gmra.sums import add
from precisionlab.methods.gmra.tuning import factors
from precisionlab.methods.gmra.tuning.factors import Factor, as_factor, factor_of
from precisionlab.methods.gmra.tuning.scanning import log_of, log_typical_size
from precisionlab.problems import Constant, Variable
from precisionlab.problems.constants import ONE, ZERO
from precisionlab.problems.node import brief
from precisionlab.problems.variables import leaves

Gaussians = tuple[list[Bank], list[Expansion]]
"""A mixture, and the expansions that it was taken from."""


class Recipe(ABC):
    """The variable is `origin` plus one whose expansion this builds, with its finest scales round 0."""

    origin: Constant = ZERO
    log_spread: float
    is_pointed = False
    """Whether it may be singular at its origin, and so need ever finer scales."""
    parts: Sequence["Recipe"] = ()

    @abstractmethod
    def _expand(self, frame: Frame) -> Expansion: ...

    def expand(self, basis: Basis, finest: int) -> Expansion:
        return self._expand(Frame(basis, min(finest, most_scale(basis)), self.log_spread))

    def gaussians(self, basis: Basis, finest: int) -> Gaussians:
        """About its origin."""
        expansion = self.expand(basis, finest)
        return expansion.banks(), [expansion]

    def gaussians_about(self, origin: Constant, basis: Basis, finest: int) -> Gaussians:
        banks, sources = self.gaussians(basis, finest)
        return [bank.shifted(basis.b, basis.b.real(self.origin - origin)) for bank in banks], sources

    def walk(self) -> Iterator["Recipe"]:
        """As often as each is built."""
        yield self
        for part in dict.fromkeys(self.parts):
            yield from part.walk()

    @cached_property
    def steps(self) -> int:
        return 1 + sum(part.steps for part in dict.fromkeys(self.parts))

    def log_sizes(self) -> list[float]:
        """Of the numbers that it handles."""
        return [self.log_spread, max(log_of(self.origin), 0)]

    def check_range(self, basis: Basis) -> None:
        for part in self.walk():
            check_scale(basis, max(map(abs, part.log_sizes())) / LOG_2)

    @property
    def has_sum(self) -> bool:
        """A sum depends everywhere on the fine scales of its terms, even where it has no such scales itself."""
        return any(isinstance(each, Added) for each in self.walk())

    @property
    def interpolates(self) -> bool:
        return any(isinstance(each, Interpolated) for each in self.walk())


class OneBank(Recipe):
    @abstractmethod
    def bank(self, basis: Basis) -> Bank: ...

    def gaussians(self, basis: Basis, finest: int) -> Gaussians:
        return [self.bank(basis)], []

    def _expand(self, frame: Frame) -> Expansion:
        return Expansion.of(frame, [project(frame.basis, self.bank(frame.basis))])


class Gaussian(OneBank):
    def __init__(self, mean: Constant, sigma: Constant) -> None:
        self.origin, self.sigma, self.log_spread = mean, sigma, log_of(sigma)

    def bank(self, basis: Basis) -> Bank:
        return Bank.single(basis.b, basis.b.real(0), basis.b.real(self.sigma))


class Interpolated(OneBank):
    def __init__(self, x: Variable, origin: Constant, name: str) -> None:
        self.x, self.origin, self.name, self.log_spread = x, origin, brief(name), log_typical_size(x)

    def bank(self, basis: Basis) -> Bank:
        factor = factor_of(replace(basis, log_tail=0), self.x, {})
        return interpolate(basis, factor.pdf, *factor.ends, self.name)


class FromIntegral(Recipe):
    def __init__(self, mixture: ScaleMixture, origin: Constant) -> None:
        self.mixture, self.origin, self.is_pointed = mixture, origin, mixture.power > 0
        self.log_spread = log_of(mixture.unit) + log_of(mixture.shape) / mixture.power

    def _expand(self, frame: Frame) -> Expansion:
        return self.mixture.expand(frame)


class Added(Recipe):
    def __init__(self, x: Recipe, y: Recipe) -> None:
        self.parts, self.origin, self.is_pointed = (x, y), x.origin + y.origin, x.is_pointed and y.is_pointed
        self.log_spread = max(x.log_spread, y.log_spread)

    def _expand(self, frame: Frame) -> Expansion:
        x, y = self.parts
        first = x.expand(frame.basis, frame.finest)
        return add(frame, first, first if y is x else y.expand(frame.basis, frame.finest))


class Mixed(Recipe):
    def __init__(self, parts: Sequence[Recipe], weights: Sequence[Constant], origin: Constant) -> None:
        self.parts, self.weights, self.origin = parts, weights, origin
        self.is_pointed = any(part.is_pointed for part in parts)
        self.log_spread = max(max(part.log_spread, log_of(part.origin - origin)) for part in parts)

    def gaussians(self, basis: Basis, finest: int) -> Gaussians:
        banks, sources = [], []
        for part, weight in zip(self.parts, self.weights, strict=True):
            own, used = part.gaussians_about(self.origin, basis, finest)
            banks += [replace(bank, masses=bank.masses * basis.b.real(weight)) for bank in own]
            sources += used
        return banks, sources

    def _expand(self, frame: Frame) -> Expansion:
        basis, blocks, sources = frame.basis, [], []
        for part, weight in zip(self.parts, self.weights, strict=True):
            if part.origin == self.origin:
                used = [part.expand(basis, frame.finest)]
                own = [Block(used[0].coarsest, used[0].first, used[0].heights)]
            else:
                banks, used = part.gaussians_about(self.origin, basis, frame.finest)
                own = [project(basis, bank) for bank in banks]
            blocks += [block._replace(heights=block.heights * basis.b.real(weight)) for block in own]
            sources += used
        return Expansion.of(frame, blocks).inheriting(sources, exposed=())


class Multiplied(Recipe):
    """X Y + origin. Y is written as Gaussians; of X only the density is used."""

    is_pointed = True

    def __init__(
        self, x: Variable, inner: Mapping[Variable, Recipe], y: Recipe, origin: Constant, slope: Constant | None = None
    ) -> None:
        """`inner` builds the `compounds` of X. With a slope, Y is moved by slope X."""
        self.x, self.inner, self.y, self.origin, self.slope = x, inner, y, origin, slope
        self.parts = (*inner.values(), y)
        self._log_y = max(y.log_spread, log_of(y.origin))
        if slope is not None:
            self._log_y = max(self._log_y, log_of(slope) + log_typical_size(x))
        self.log_spread = log_typical_size(x) + self._log_y
        core, _, shift = x.as_affine()
        self._aligned = core if shift == 0 and core in inner and inner[core].origin == 0 else None

    def log_sizes(self) -> list[float]:
        return [*super().log_sizes(), log_typical_size(self.x), *map(log_typical_size, leaves(self.x))]

    def _expand(self, frame: Frame) -> Expansion:
        basis, b = frame.basis, frame.basis.b
        # Each operand must be resolved down to the product's finest scale over the largest value of the other.
        guess = self._log_y + math.log(64 * math.sqrt(basis.depth))
        factor, inner = self._factor(frame, guess)
        largest_x = min(max(map(abs, factor.ends)), 1e300)
        banks, sources = self.y.gaussians_about(ZERO, basis, frame.finest + math.frexp(largest_x)[1])
        log_largest_y = max((_log_reach(basis, bank) for bank in banks), default=guess)
        if self._aligned and log_largest_y > guess and inner[0].is_cut_off:
            factor, inner = self._factor(frame, log_largest_y)
        product = multiply(frame, factor, banks, None if self.slope is None else b.real(self.slope))
        return product.inheriting([*inner, *sources], exposed=() if self._aligned else inner)

    def _factor(self, frame: Frame, log_largest_y: float) -> tuple[Factor, list[Expansion]]:
        basis, known, expansions = frame.basis, {}, []
        for variable, recipe in self.inner.items():
            if variable == self._aligned:
                stretch = log_largest_y + log_of(self.x.as_affine()[1])
                finest = frame.finest + math.ceil(stretch / LOG_2)
            else:
                # Its origin is not the product's, and as a denominator it makes the product's tails.
                finest = math.ceil((basis.depth - recipe.log_spread) / LOG_2) + 16
            expansions.append(recipe.expand(basis, finest))
            known[variable] = factors.affine(basis.b, as_factor(expansions[-1]), ONE, recipe.origin)
        return factor_of(basis, self.x, known), expansions


def _log_reach(basis: Basis, bank: Bank) -> float:
    return math.log(max(map(abs, bank.ends(basis)))) + float(log_size(basis.b, bank.sigma)) - bank.level * LOG_2
