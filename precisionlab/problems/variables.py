"""Random variables and the expressions built from them. Every operand is an independent copy.

Build expressions with operators and the functions of `arithmetic`, which keep them in one normal form:
sums and products are flat, equal operands are counted, and constants move outwards into one `Affine`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from precisionlab import limits
from precisionlab.errors import InputError
from precisionlab.numerics.combining import in_pairs
from precisionlab.problems import parameters
from precisionlab.problems.constants import ONE, ZERO, Constant, Real, is_real
from precisionlab.problems.node import Binding, Node, brief
from precisionlab.problems.support import WHOLE_LINE, Support


def _operator(name: str, reflected: bool = False) -> Any:
    def method(self: "Variable", other: Any) -> Any:
        from precisionlab.problems import arithmetic  # which builds the classes of this module

        if not (isinstance(other, Variable) or is_real(other)):
            return NotImplemented
        return getattr(arithmetic, name)(*((other, self) if reflected else (self, other)))

    return method


class Variable(Node, ABC):
    """A real random variable."""

    has_atoms: bool
    """Whether some single value has positive probability."""
    has_density: bool
    """Whether the atoms, if any, leave some probability over. A mixed variable has both."""

    @property
    @abstractmethod
    def support(self) -> Support: ...

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", reflected=True)

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> "Variable":
        return self

    def __abs__(self) -> Any:
        return self if self.support.is_non_negative else Abs(self)


Terms = tuple[tuple[Variable, int], ...]
"""Different variables, each with its number of independent copies."""


def variable(name: str, value: Any) -> Variable:
    if not isinstance(value, Variable):
        raise InputError(f"{name} must be a random variable such as Normal(0, 1), not {brief(value)}")
    return value


def summands(x: Variable) -> Terms:
    """The terms of a sum; any other variable is a sum of one."""
    return x.terms if isinstance(x, Sum) else ((x, 1),)


def factors(x: Variable) -> Terms:
    return x.terms if isinstance(x, Product) else ((x, 1),)


def _counted(terms: Iterable[tuple[Variable, int]]) -> Terms:
    counts: dict[Variable, int] = {}
    for term, copies in terms:
        counts[term] = counts.get(term, 0) + copies
    limits.TERMS.check(len(counts))
    limits.COUNT.check(max(counts.values()))
    return tuple(counts.items())


class Sum(Variable):
    def __init__(self, terms: Iterable[tuple[Variable, int]]) -> None:
        self.terms = _counted(terms)
        self.has_atoms = all(term.has_atoms for term, _ in self.terms)
        self.has_density = any(term.has_density for term, _ in self.terms)
        texts = [term.text if copies == 1 else f"iid_sum({term}, {copies})" for term, copies in self.terms]
        text = texts[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in texts[1:])
        self._seal(text, Binding.SUM if len(texts) > 1 else Binding.ATOM, (term for term, _ in self.terms))

    @cached_property
    def support(self) -> Support:
        return in_pairs(Support.__add__, (term.support.scaled(ONE * copies) for term, copies in self.terms))


class Product(Variable):
    """X / Y is the product of X and `Power(Y, -1)`."""

    def __init__(self, terms: Iterable[tuple[Variable, int]]) -> None:
        from precisionlab.problems.atoms import has_atom_at

        self.terms = _counted(terms)
        self.has_atoms = all(term.has_atoms for term, _ in self.terms) or any(
            term.has_atoms and has_atom_at(term, ZERO) is not False for term, _ in self.terms
        )
        self.has_density = any(term.has_density for term, _ in self.terms)
        text = ""
        for term, copies in self.terms:
            if text and copies == 1 and isinstance(term, Power) and term.exponent == -1:
                text += f" / {term.base.operand(Binding.POWER)}"
            else:
                text += " * " * bool(text)
                text += term.operand(Binding.POWER) if copies == 1 else f"iid_product({term}, {copies})"
        self._seal(text, Binding.PRODUCT if len(self.terms) > 1 else Binding.ATOM, (term for term, _ in self.terms))

    @cached_property
    def support(self) -> Support:
        return in_pairs(Support.__mul__, (term.support.repeated(copies) for term, copies in self.terms))


class Transformed(Variable):
    """A fixed function of one variable."""

    def __init__(self, base: Variable, text: str, binding: Binding = Binding.ATOM) -> None:
        self.base = base
        self.has_atoms, self.has_density = base.has_atoms, base.has_density
        self._seal(text, binding, (base,))


class Affine(Transformed):
    """scale × base + shift, with a scale that is not zero."""

    def __init__(self, base: Variable, scale: Constant, shift: Constant) -> None:
        self.scale, self.shift = scale, shift
        text, binding = base.text, base.binding
        if scale != 1:
            # A leading minus is only ever that of a rational, so that a sum may print it as " - ".
            signed_symbol = scale.rational is None and scale.text.startswith("-")
            multiplier = f"({scale})" if signed_symbol else scale.operand(Binding.PRODUCT)
            factor = "-" if scale == -1 else f"{multiplier} * "
            text, binding = factor + base.operand(Binding.PRODUCT), Binding.PRODUCT
        if shift != 0:
            negative = shift.rational is not None and shift < 0
            text += f" - {-shift}" if negative else f" + {shift.operand(Binding.PRODUCT)}"
            binding = Binding.SUM
        super().__init__(base, text, binding)

    @cached_property
    def support(self) -> Support:
        return self.base.support.scaled(self.scale) + Support(self.shift, self.shift)


class Power(Transformed):
    """base**exponent. The exponent is whole unless the base is non-negative."""

    def __init__(self, base: Variable, exponent: Constant) -> None:
        self.exponent = exponent
        if exponent == ONE / 2:
            super().__init__(base, f"sqrt({base})")
        else:
            super().__init__(base, f"{base.operand(Binding.ATOM)}**{exponent.operand(Binding.SIGN)}", Binding.POWER)

    @cached_property
    def support(self) -> Support:
        return self.base.support.power(self.exponent)


class Exp(Transformed):
    def __init__(self, base: Variable) -> None:
        super().__init__(base, f"exp({base})")

    @cached_property
    def support(self) -> Support:
        lower, upper = self.base.support.lower, self.base.support.upper
        return Support(ZERO if lower is None else lower.exp(), None if upper is None else upper.exp())


class Log(Transformed):
    def __init__(self, base: Variable) -> None:
        super().__init__(base, f"log({base})")

    @cached_property
    def support(self) -> Support:
        ends = self.base.support.lower, self.base.support.upper
        return Support(*(None if end is None or end.sign() == 0 else end.log() for end in ends))


class Abs(Transformed):
    def __init__(self, base: Variable) -> None:
        super().__init__(base, f"abs({base})")

    @cached_property
    def support(self) -> Support:
        return self.base.support.absolute()


class Mixture(Variable):
    """One of the parts, chosen with these probabilities. Parts of weight zero are dropped."""

    def __init__(self, parts: Iterable[Variable], weights: Iterable[Real]) -> None:
        given = [variable("each part of a Mixture", part) for part in parameters.entries("Mixture's parts", parts)]
        shares = parameters.weights("Mixture's weights", weights, len(given))
        self.parts = tuple(part for part, share in zip(given, shares, strict=True) if share > 0)
        self.weights = tuple(share for share in shares if share > 0)
        self.has_atoms = any(part.has_atoms for part in self.parts)
        self.has_density = any(part.has_density for part in self.parts)
        self._seal_call(self.parts, self.weights)

    @cached_property
    def support(self) -> Support:
        return Support.hull(end for part in self.parts for end in part.support.ends)


class CorrelatedProduct(Variable):
    """The product of two jointly normal variables with correlation rho."""

    has_atoms, has_density, support = False, True, WHOLE_LINE

    def __init__(self, mu_x: Real, sigma_x: Real, mu_y: Real, sigma_y: Real, rho: Real) -> None:
        self.mu_x = parameters.real("CorrelatedProduct's mu_x", mu_x)
        self.sigma_x = parameters.positive("CorrelatedProduct's sigma_x", sigma_x)
        self.mu_y = parameters.real("CorrelatedProduct's mu_y", mu_y)
        self.sigma_y = parameters.positive("CorrelatedProduct's sigma_y", sigma_y)
        self.rho = parameters.correlation("CorrelatedProduct's rho", rho)
        self._seal_call(self.mu_x, self.sigma_x, self.mu_y, self.sigma_y, self.rho)
