"""K(s) = log E[exp(-sX)] for a sum, built from the transforms of its terms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from precisionlab.backends import Array, Backend
from precisionlab.errors import UnsupportedError
from precisionlab.families import LogNormal
from precisionlab.families.base import Family
from precisionlab.methods.transform.logarithms import log_sum
from precisionlab.methods.transform.rules import Quadrature
from precisionlab.operations.affine import Affine
from precisionlab.operations.mixture import Mixture
from precisionlab.operations.sum import Sum
from precisionlab.problems.constants import ONE, ZERO, Constant, constant
from precisionlab.problems.node import brief
from precisionlab.problems.variables import Variable, simplify

# Beyond these, the doubles that choose paths and meshes cannot resolve the integrand.
_LEAST_SIGMA, _GREATEST_SIGMA = constant("1e-6"), constant(50)


@dataclass(frozen=True)
class Blend:
    """A mixture."""

    parts: tuple["Cumulant", ...]
    weights: tuple[Constant, ...]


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
        if isinstance(self.law, LogNormal):
            return quadrature(b, b.real(self.law.sigma), s, b.zeros(len(s)))
        if isinstance(self.law, Blend):
            parts = np.stack([part(b, s, quadrature) for part in self.law.parts], axis=-1)
            value = log_sum(b, parts, b.array(self.law.weights))
        else:
            value = self.law.cgf(b, -s)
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
            for part in term.law.parts:
                for family, inner in part.families():
                    yield family, replace(inner, scale=inner.scale * term.scale, copies=inner.copies * term.copies)

    @property
    def lognormals(self) -> list[tuple[LogNormal, Term]]:
        """The terms that take a rule, having no closed form."""
        return [(family, term) for family, term in self.families() if isinstance(family, LogNormal)]

    @property
    def sigmas(self) -> list[float]:
        """One for each different lognormal term."""
        return [float(family.sigma) for family, _ in self.lognormals]

    @property
    def copies(self) -> int:
        return sum(term.copies for _, term in self.families())


def cumulant_of(x: Variable, scale: Constant = ONE) -> Cumulant:
    """Of scale × x. Sums stay sums, so that an inversion runs even where it has a closed form to be compared with."""
    if not isinstance(x, Sum | Affine | Mixture | Family):
        x = simplify(x)
    match x:
        case Affine():
            inner = cumulant_of(x.base, scale * x.scale)
            return Cumulant(inner.terms, inner.shift + scale * x.shift)
        case Sum():
            parts = [(cumulant_of(term, scale), copies) for term, copies in x.terms]
            terms = (replace(term, copies=term.copies * copies) for part, copies in parts for term in part.terms)
            return Cumulant(tuple(terms), sum((part.shift * copies for part, copies in parts if part.shift != 0), ZERO))
        case LogNormal() if x.mu != 0:
            return cumulant_of(LogNormal(0, x.sigma), scale * x.mu.exp())
        case LogNormal():
            if not _LEAST_SIGMA <= x.sigma <= _GREATEST_SIGMA:
                raise UnsupportedError(
                    f"the transform methods take a sigma from {_LEAST_SIGMA} to {_GREATEST_SIGMA}, not {brief(x)}: "
                    "name another method"
                )
            return Cumulant((Term(x, scale, ZERO, 1, has_atoms=False),))
        case Mixture():
            return _anchored(Blend(tuple(cumulant_of(part) for part in x.parts), x.weights), x, scale)
        case Family() if x.has_laplace_transform:
            return _anchored(x, x, scale)
    raise UnsupportedError(
        f"no Laplace transform is known for {brief(x)}: use a convolution method, such as direct or lattice"
    )


def _anchored(law: Family | Blend, x: Variable, scale: Constant) -> Cumulant:
    end = x.support.lower if scale > 0 else x.support.upper
    anchor = ZERO if end is None else end
    return Cumulant((Term(law, scale, anchor, 1, x.has_atoms),), scale * anchor)
