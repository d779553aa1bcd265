"""What each operation on constants is in balls, in text and in the normal form."""

import operator
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Protocol

from flint import arb

from precisionlab.problems import normal_form
from precisionlab.problems.node import Binding, Node
from precisionlab.problems.normal_form import Evaluable, Form


class Expression(Evaluable, Protocol):
    """A constant."""

    text: str
    rational: Fraction | None
    operation: str

    @property
    def operands(self) -> tuple["Expression", ...]: ...

    @property
    def form(self) -> Form: ...

    def sign(self) -> int: ...


IN_BALLS: dict[str, Callable[..., arb]] = {
    "pi": arb.pi,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "negate": operator.neg,
    "exp": arb.exp,
    "log": arb.log,
    "sqrt": arb.sqrt,
    "gamma_function": arb.gamma,
    # Only for the ends of a support that are too close to tell apart.
    "max": arb.max,
    "min": arb.min,
}


def spelling(operation: str, operands: tuple[Node, ...]) -> tuple[str, Binding]:
    if operation in ("+", "-"):
        return f"{operands[0]} {operation} {operands[1].operand(Binding.PRODUCT)}", Binding.SUM
    if operation in ("*", "/"):
        left, right = operands[0].operand(Binding.PRODUCT), operands[1].operand(Binding.POWER)
        return f"{left}{operation}{right}", Binding.PRODUCT
    if operation == "**":
        return f"{operands[0].operand(Binding.ATOM)}**{operands[1].operand(Binding.ATOM)}", Binding.POWER
    if operation == "negate":
        return f"-{operands[0].operand(Binding.POWER)}", Binding.SIGN
    return f"{operation}({', '.join(map(str, operands))})" if operands else operation, Binding.ATOM


def form_of(x: Expression) -> Form:
    if x.rational is not None:
        return normal_form.rational(x.rational)
    if x.operation in _IN_FORMS:
        with suppress(normal_form.TooLargeError):
            return _IN_FORMS[x.operation](*x.operands)
    return normal_form.opaque(x.text, x)


def _power(x: Expression, exponent: Fraction) -> Form:
    """A negative base has a whole exponent."""
    if x.sign() > 0:
        return x.form.power(exponent)
    return (-x.form).power(exponent).scaled(Fraction(-1) ** (exponent.numerator % 2))


_IN_FORMS: dict[str, Callable[..., Form]] = {
    "pi": lambda: normal_form.single(normal_form.Kind.PI, Form()),
    "+": lambda x, y: x.form + y.form,
    "-": lambda x, y: x.form - y.form,
    "*": lambda x, y: x.form * y.form,
    "/": lambda x, y: x.form * _power(y, Fraction(-1)),
    "**": lambda x, y: (y.form * x.form.log()).exp() if y.rational is None else _power(x, y.rational),
    "negate": lambda x: -x.form,
    "exp": lambda x: x.form.exp(),
    "log": lambda x: x.form.log(),
    "sqrt": lambda x: _power(x, Fraction(1, 2)),
    "gamma_function": lambda x: normal_form.single(normal_form.Kind.GAMMA, x.form),
}
