"""A formula on real balls and complex boxes. On a box, a finite result proves that it is analytic there."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from flint import acb, arb, ctx, fmpq

from precisionlab.errors import UnableError
from precisionlab.problems.balls import Ball, Z
from precisionlab.problems.formulas.tree import (
    MINUS_ONE,
    ONE,
    ZERO,
    Branch,
    Call,
    Formula,
    Function,
    Given,
    Product,
    Rational,
    Sum,
    X,
    formula,
    log_on_box,
    walk,
    whole,
)
from precisionlab.problems.node import brief

NAN = arb("nan")
_MOST_EXTRA_BITS = 2**12


class Held(Formula):
    """A part that stays bounded as x grows. `on_ray(x)` holds its values from x on."""

    on_ray: Callable[[arb], arb]


def enclosed(value: arb) -> Formula:
    """A constant of which only a ball is known."""
    return Function("enclosed", lambda _: value, lambda _: ZERO)(ONE)


class Program:
    """Formulas as one list of steps, at the current precision, with each shared part computed once.

    `wide` spends a little more on enclosures that stay tight for wide balls, and takes complex ones too.
    """

    def __init__(self, formulas: Sequence[Formula], wide: bool) -> None:
        self._wide, self._slots = wide, {X: 0}
        self._values: list[Any] = [NAN]
        self._steps: list[tuple[int, Callable[..., object], int, int | None]] = []
        self._outputs = [self._slot(f) for f in formulas]

    def all(self, x: Z) -> list[Z | arb]:
        values = self._values.copy()
        values[0] = x
        for slot, step, first, second in self._steps:
            values[slot] = step(values[first]) if second is None else step(values[first], values[second])
        return [values[slot] for slot in self._outputs]

    def __call__(self, x: Z) -> Z | arb:
        return self.all(x)[0]

    def _slot(self, f: Formula) -> int:
        for part in walk(f, lambda part: part in self._slots or not part.varies or isinstance(part, Held)):
            if part not in self._slots and (part.varies or part is f):
                self._slots[part] = self._compile(part) if part.varies else self._store(value_of(part))
        return self._slots[f]

    def _store(self, value: Ball) -> int:
        self._values.append(value)
        return len(self._values) - 1

    def _step(self, step: Callable[..., object], first: int, second: int | None = None) -> int:
        self._steps.append((slot := self._store(NAN), step, first, second))
        return slot

    def _fold(self, step: Callable[[Ball, Ball], Ball], slots: list[int]) -> int:
        result = slots[0]
        for slot in slots[1:]:
            result = self._step(step, result, slot)
        return result

    def _compile(self, f: Formula) -> int:
        if isinstance(f, Sum):
            return self._fold(operator.add, [self._scaled(term, c) for term, c in f.terms.items()])
        if isinstance(f, Product):
            return self._fold(operator.mul, [self._raised(base, e) for base, e in f.factors.items()])
        if isinstance(f, Held):
            return self._step(f.on_ray, 0)
        if isinstance(f, Branch):
            test, *sides = map(self._slot, f.children)
            return self._step(_chosen, test, self._step(lambda *pair: pair, *sides))
        assert isinstance(f, Call)
        function = partial(_on_either, f.function) if self._wide else f.function.real
        if parameters := [value_of(parameter) for parameter in f.children[1:]]:
            return self._step(lambda z: function(z, *parameters), self._slot(f.children[0]))
        return self._step(function, self._slot(f.children[0]))

    def _scaled(self, term: Formula, coefficient: Formula) -> int:
        if term is ONE or coefficient is ONE:
            return self._slot(coefficient if term is ONE else term)
        return self._step(operator.mul, self._slot(term), self._slot(coefficient))

    def _raised(self, base: Formula, exponent: Formula) -> int:
        slot, n = self._slot(base), whole(exponent)
        if n == 1 or (n == 2 and not self._wide):
            return slot if n == 1 else self._step(operator.mul, slot, slot)
        if n is not None:
            return self._step(partial(whole_power, n), slot)
        return self._step(partial(_real_power, value_of(exponent)), slot)


def program(*formulas: Formula, wide: bool = False) -> Program:
    return _program(formulas, wide, ctx.prec)


@lru_cache(maxsize=2**10)
def _program(formulas: tuple[Formula, ...], wide: bool, bits: int) -> Program:
    return Program(formulas, wide)


def binary_exponent(x: arb) -> int:
    """The least e with |midpoint| < 2^e."""
    mantissa, exponent = x.mid().man_exp()
    return int(exponent + mantissa.bit_length())


def square(z: Z) -> Z:
    if isinstance(z, acb):
        return acb(square(z.real) - square(z.imag), 2 * z.real * z.imag)
    return whole_power(2, z)


def whole_power(n: int, z: Z) -> Z:
    if isinstance(z, acb):
        if n == 2:
            return square(z)
        if z.contains(0):
            size = z.abs_upper() ** n if n > 0 else NAN
            return acb(arb(0, size.abs_upper()), arb(0, size.abs_upper())) if size.is_finite() else acb(NAN)
        return (n * (z if z.real.mid() > 0 else -z).log()).exp() * (1 if z.real.mid() > 0 or n % 2 == 0 else -1)
    if z.rel_accuracy_bits() > 16:
        return z**n
    if not z.is_finite() or (n < 0 and z.contains(0)):
        return NAN
    low, high = (z.lower(), z.upper()) if n % 2 else (z.abs_lower(), z.abs_upper())
    return (low**n).union(high**n)


def _real_power(exponent: arb, z: Z) -> Z:
    if isinstance(z, acb):
        return (exponent * log_on_box(z)).exp()
    return z if z.is_zero() and exponent > 0 else (exponent * z.log()).exp()


def _chosen(test: Z, sides: tuple[Z, Z]) -> Z:
    if test.real > 0 or test.real < 0 or (isinstance(test, arb) and test <= 0):
        return sides[0] if test.real > 0 else sides[1]
    return acb(NAN) if isinstance(test, acb) else sides[0].union(sides[1]) if test.is_finite() else NAN


def _on_either(function: Function, z: Ball, *parameters: arb) -> Ball:
    if not z.is_finite():
        return type(z)(NAN)
    if isinstance(z, arb):
        return function.real(z, *parameters)
    return function.box(z, *parameters) if function.box else centred_bound(function, z)


def centred_bound(function: Function, z: acb) -> acb:
    """The value at a real point of the box, and the derivative on all of it."""
    centre = z.real.mid()
    return function.real(centre) + (z - centre) * program(_slope(function), wide=True)(z.union(acb(centre)))


@lru_cache
def _slope(function: Function) -> Formula:
    return function.derivative(X)


def value_of(f: Formula) -> arb:
    """A constant formula, to the current precision unless it cancels to nothing."""
    return _accurate(f, ctx.prec)


@lru_cache(maxsize=2**12)
def _accurate(f: Formula, bits: int) -> arb:
    extra = 0 if isinstance(f, Rational) else 32
    while True:
        with ctx.workprec(bits + extra):
            value = _plain(f, bits + extra)
        if not extra or value.rel_accuracy_bits() >= bits or extra >= _MOST_EXTRA_BITS:
            return value
        extra *= 4


@lru_cache(maxsize=2**12)
def _plain(f: Formula, bits: int) -> arb:
    if isinstance(f, Rational | Given):
        return arb(fmpq(*f.value.as_integer_ratio())) if isinstance(f, Rational) else f.constant.ball(bits)
    parts = [_plain(child, bits) for child in f.children]
    if isinstance(f, Sum):
        return sum(map(operator.mul, parts[::2], parts[1::2]))
    if isinstance(f, Product):
        result = arb(1)
        for base, exponent, ball in zip(parts[::2], f.children[1::2], parts[1::2], strict=True):
            result *= _real_power(ball, base) if (n := whole(exponent)) is None else whole_power(n, base)
        return result
    return f.function.real(*parts) if isinstance(f, Call) else _chosen(parts[0], (parts[1], parts[2]))


def sign(f: Formula) -> int:
    """Of a constant formula, by proof."""
    if isinstance(f, Rational):
        return (f.value > 0) - (f.value < 0)
    value = _accurate(f, 16)
    if not (value > 0 or value < 0 or value.is_zero()):
        raise UnableError(f"cannot tell the sign of {brief(f)}" if value.is_finite() else f"{brief(f)} is undefined")
    return (value > 0) - (value < 0)


def signed(f: Formula) -> Formula:
    """The sign, as a formula."""
    return MINUS_ONE if sign(f) < 0 else formula(sign(f))
