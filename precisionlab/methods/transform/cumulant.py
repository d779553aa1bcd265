"""K(s) = log E[exp(-sX)] for a sum, built from the transforms of its terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from precisionlab.backends import Array, Backend
from precisionlab.errors import UnsupportedError
from precisionlab.families.base import Family
from precisionlab.methods.linear import Simplifying
from precisionlab.methods.transform.logarithms import DOUBLE, log_sum
from precisionlab.methods.transform.rules import Quadrature, lognormal_sigma, without_mu
from precisionlab.problems.constants import ONE, ZERO, Constant, constant
from precisionlab.problems.exact import formula
from precisionlab.problems.node import brief
from precisionlab.problems.quantities import Moment
from precisionlab.problems.support import Support
from precisionlab.problems.variables import Terms, Variable

# Beyond these, the doubles that choose paths and meshes cannot resolve the integrand.
_LEAST_SIGMA, _GREATEST_SIGMA = constant("1e-6"), constant(50)


@dataclass(frozen=True)
class Blend:
    """A mixture."""

    parts: tuple["Cumulant", ...]
    weights: tuple[Constant, ...]


@dataclass(frozen=True)
class RandomSum(Blend):
    """The sum of a random number of copies of the one part."""

    count: "Cumulant"
    typical_count: int


@dataclass(frozen=True)
class Term:
    """Copies of scale × (law - anchor). A term that is bounded below starts at 0; a lognormal has mu = 0."""

    law: Family | Blend
    scale: Constant
    anchor: Constant
    copies: int
    has_atoms: bool

    def of_one_copy(self, b: Backend, s: Array, quadrature: Quadrature) -> Array:
        s = s * b.real(self.scale)
        if (sigma := lognormal_sigma(self.law)) is not None:
            return quadrature(b, b.real(sigma), s, b.zeros(len(s)))
        if isinstance(self.law, RandomSum):
            value = self.law.count(b, -self.law.parts[0](b, s, quadrature), quadrature)
        elif isinstance(self.law, Blend):
            parts = np.stack([part(b, s, quadrature) for part in self.law.parts], axis=-1)
            value = log_sum(b, parts, b.array(self.law.weights))
        else:
            value = self.law.rough_cgf(b, -s) if quadrature.is_rough else np.asarray(self.law.cgf(b, -s))
        return value if self.anchor == 0 else value + s * b.real(self.anchor)


@dataclass(frozen=True)
class Cumulant:
    """Of the sum of the terms and the shift. Its imaginary part is on no particular branch."""

    terms: tuple[Term, ...]
    shift: Constant = ZERO

    def __call__(self, b: Backend, s: Array, quadrature: Quadrature) -> Array:
        """At a flat array of points, with the lognormal terms by the quadrature."""
        total = -s * b.real(self.shift)
        for term in self.terms:
            total = total + term.of_one_copy(b, s, quadrature) * b.real(term.copies)
        return total

    def scaled(self, factor: Constant) -> "Cumulant":
        return Cumulant(tuple(replace(term, scale=term.scale * factor) for term in self.terms), self.shift * factor)

    def families(self) -> Iterator[tuple[Family, Term]]:
        """Every named law inside, with its whole scale and count; those in mixtures as if all were present."""
        for term in self.terms:
            if not isinstance(term.law, Blend):
                yield term.law, term
                continue
            copies = term.copies * (term.law.typical_count if isinstance(term.law, RandomSum) else 1)
            for part in term.law.parts:
                for family, inner in part.families():
                    yield family, replace(inner, scale=inner.scale * term.scale, copies=inner.copies * copies)

    def counts(self) -> Iterator["Cumulant"]:
        """Of every random number of terms inside, those within counts too."""
        for law in (term.law for term in self.terms if isinstance(term.law, Blend)):
            if isinstance(law, RandomSum):
                yield from (law.count, *law.count.counts())
            yield from (count for part in law.parts for count in part.counts())

    @property
    def has_singular_count(self) -> bool:
        """Whether a count's generating function has a singularity, whose preimages may lie off the real axis."""
        return any(family.cgf_domain.upper is not None for count in self.counts() for family, _ in count.families())

    @property
    def lognormals(self) -> list[tuple[Constant, Term]]:
        """The σ of each term that takes a rule, having no closed form, and that term."""
        return [(sigma, term) for family, term in self.families() if (sigma := lognormal_sigma(family)) is not None]

    @property
    def sigmas(self) -> list[float]:
        """One for each different lognormal term."""
        return [float(sigma) for sigma, _ in self.lognormals]

    @property
    def copies(self) -> int:
        return sum(term.copies for _, term in self.families())


def cumulant_of(x: Variable, scale: Constant = ONE) -> Cumulant:
    """Of scale × x. Sums stay sums, so that an inversion runs even where it has a closed form to be compared with."""
    return _Cumulants(scale).of(x)


class _Cumulants(Simplifying[Cumulant]):
    """Of the variable times one scale, whose sign decides at which end each term is anchored."""

    refusal = "no Laplace transform is known for {}: use a convolution method, such as direct or lattice"

    def __init__(self, scale: Constant) -> None:
        self.scale = scale

    def affine(self, base: Variable, scale: Constant, shift: Constant) -> Cumulant:
        inner = cumulant_of(base, self.scale * scale)
        return Cumulant(inner.terms, inner.shift + self.scale * shift)

    def sum(self, terms: Terms) -> Cumulant:
        parts = [(self.of(term), copies) for term, copies in terms]
        flat = (replace(term, copies=term.copies * copies) for part, copies in parts for term in part.terms)
        return Cumulant(tuple(flat), sum((part.shift * copies for part, copies in parts if part.shift != 0), ZERO))

    def mixture(self, parts: Sequence[Variable], weights: Sequence[Constant]) -> Cumulant:
        support = Support.hull(end for part in parts for end in part.support.ends)
        blend = Blend(tuple(cumulant_of(part) for part in parts), tuple(weights))
        return self._anchored(blend, support, any(part.has_atoms for part in parts))

    def compound(self, base: Variable, count: Variable) -> Cumulant:
        of_count, mean = cumulant_of(count), formula(Moment(count, 1))
        with DOUBLE.scope():
            typical = 1 + int(float(mean(DOUBLE))) if mean else 1
        law = RandomSum((cumulant_of(base),), (ONE,), of_count, typical)
        return self._anchored(law, base.support * count.support, has_atoms=True)

    def family(self, x: Variable) -> Cumulant:
        factor = ONE
        if (sigma := lognormal_sigma(x)) is not None:
            if not _LEAST_SIGMA <= sigma <= _GREATEST_SIGMA:
                raise UnsupportedError(
                    f"the transform methods take a sigma from {_LEAST_SIGMA} to {_GREATEST_SIGMA}, not {brief(x)}: "
                    "name another method"
                )
            x, factor = without_mu(x)
        if not (isinstance(x, Family) and (x.has_laplace_transform or sigma is not None)):
            return super().family(x)
        return _Cumulants(self.scale * factor)._anchored(x, x.support, x.has_atoms)

    def _anchored(self, law: Family | Blend, support: Support, has_atoms: bool) -> Cumulant:
        end = support.lower if self.scale > 0 else support.upper
        anchor = ZERO if end is None else end
        return Cumulant((Term(law, self.scale, anchor, 1, has_atoms),), self.scale * anchor)
