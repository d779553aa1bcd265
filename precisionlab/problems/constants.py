"""Exact real numbers: rationals, and expressions that stay symbolic until a backend evaluates them."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any, TypeAlias, Union

import gmpy2
import numpy as np
from flint import arb, ctx, fmpq

from precisionlab import limits
from precisionlab.errors import InputError, LimitError
from precisionlab.problems.literals import digit_count, rational_text, read_decimal
from precisionlab.problems.node import Binding, Node, brief

Real: TypeAlias = Union["Constant", int, float, Fraction, Decimal, str]

_MOST_BITS_TO_SEPARATE = 2**13
_LARGEST_LOG = 10**8
_IN_BALLS: dict[str, Callable[..., arb]] = {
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


class Constant(Node):
    """Make one with `constant`. Arithmetic keeps it exact, and `backend.real` rounds it once.

    `==` compares expressions. `<`, `<=`, `>`, `>=` and `sign` compare values, by proof.
    """

    def __init__(self, rational: Fraction | None, operation: str = "", *operands: "Constant") -> None:
        self.rational, self.operation, self.operands = rational, operation, operands
        if rational is not None:
            limits.NUMBER_DIGITS.check(digit_count(rational) - 1)
            text = rational_text(rational)
            self._seal(text, Binding.PRODUCT if "/" in text else Binding.SIGN if rational < 0 else Binding.ATOM)
        else:
            self._seal(*_spelling(operation, operands), operands)

    def ball(self, bits: int) -> arb:
        """A ball that contains the value, with `bits` correct bits unless the value cancels to nothing."""
        working = bits + 16
        while True:
            ball = _evaluate(self, working)
            if (ball.is_finite() and ball.rel_accuracy_bits() >= bits) or working > bits + _MOST_BITS_TO_SEPARATE:
                return ball
            working *= 2

    def sign(self) -> int:
        """-1, 0 or 1. Raises InputError for an expression that cannot be told from zero."""
        if self.rational is not None:
            return (self.rational > 0) - (self.rational < 0)
        ball = self.ball(16)
        if ball.contains(0) and not ball.is_zero():
            raise InputError(f"cannot tell whether {brief(self)} is zero: simplify it")
        return (ball > 0) - (ball < 0)

    @property
    def integer(self) -> int | None:
        """The value, if it is written as a whole number."""
        return int(self.rational) if self.rational is not None and self.rational.denominator == 1 else None

    def __float__(self) -> float:
        return float(self.ball(100))

    def __eq__(self, other: object) -> bool:
        return self.rational == other if isinstance(other, Rational) else super().__eq__(other)

    def __hash__(self) -> int:
        return hash(self.text if self.rational is None else self.rational)

    def __lt__(self, other: Real) -> bool:
        return _compare(self, constant(other)) < 0

    def __le__(self, other: Real) -> bool:
        return _compare(self, constant(other)) <= 0

    def __gt__(self, other: Real) -> bool:
        return _compare(self, constant(other)) > 0

    def __ge__(self, other: Real) -> bool:
        return _compare(self, constant(other)) >= 0

    def __add__(self, other: Any) -> "Constant":
        return _arithmetic(_add, self, other)

    def __radd__(self, other: Any) -> "Constant":
        return _arithmetic(_add, other, self)

    def __sub__(self, other: Any) -> "Constant":
        return _arithmetic(_subtract, self, other)

    def __rsub__(self, other: Any) -> "Constant":
        return _arithmetic(_subtract, other, self)

    def __mul__(self, other: Any) -> "Constant":
        return _arithmetic(_multiply, self, other)

    def __rmul__(self, other: Any) -> "Constant":
        return _arithmetic(_multiply, other, self)

    def __truediv__(self, other: Any) -> "Constant":
        return _arithmetic(_divide, self, other)

    def __rtruediv__(self, other: Any) -> "Constant":
        return _arithmetic(_divide, other, self)

    def __pow__(self, other: Any) -> "Constant":
        return _arithmetic(_power, self, other)

    def __rpow__(self, other: Any) -> "Constant":
        return _arithmetic(_power, other, self)

    def __pos__(self) -> "Constant":
        return self

    def __neg__(self) -> "Constant":
        if self.rational is not None:
            return Constant(-self.rational)
        return self.operands[0] if self.operation == "negate" else Constant(None, "negate", self)

    def __abs__(self) -> "Constant":
        return -self if self < 0 else self

    def exp(self) -> "Constant":
        if self.operation == "log":
            return self.operands[0]
        _check_magnitude(self.ball(16))
        return ONE if self == 0 else Constant(None, "exp", self)

    def log(self) -> "Constant":
        if self <= 0:
            raise InputError(f"log({brief(self)}) is undefined: the argument must be positive")
        if self.operation == "exp":
            return self.operands[0]
        return ZERO if self == 1 else Constant(None, "log", self)

    def sqrt(self) -> "Constant":
        if self < 0:
            raise InputError(f"sqrt({brief(self)}) is undefined: the argument must not be negative")
        return _exact_root(self, 2) or Constant(None, "sqrt", self)

    def gamma(self) -> "Constant":
        """Euler's gamma function, written `gamma_function(x)` in a problem."""
        if self <= 0:
            raise InputError(f"gamma_function({brief(self)}) needs a positive argument")
        _check_magnitude(self.ball(16).lgamma())
        if self.integer is not None and self.integer <= 100:
            return constant(math.factorial(self.integer - 1))
        return Constant(None, "gamma_function", self)


def constant(x: Any) -> Constant:
    """`x` exactly. A float stands for its shortest decimal; an mpmath number for its binary value."""
    if isinstance(x, Constant):
        return x
    if isinstance(x, Rational):
        return Constant(Fraction(int(x.numerator), int(x.denominator)))
    if isinstance(x, float | np.floating | Decimal) and not Decimal(str(x)).is_finite():
        raise InputError(f"{x} is not a finite number")
    if isinstance(x, str) and x.count("/") == 1:
        return _divide(*map(constant, x.split("/")))
    if isinstance(x, float | np.floating | Decimal | str):
        return Constant(read_decimal(str(x).strip()))
    if hasattr(x, "_mpf_") and hasattr(x, "as_integer_ratio"):
        _, mantissa, exponent, _ = x._mpf_
        if not mantissa and x != 0:
            raise InputError(f"{x} is not a finite number")
        limits.NUMBER_DIGITS.check(abs(exponent) * math.log10(2))
        return Constant(Fraction(*map(int, x.as_integer_ratio())))
    raise InputError(f"expected a real number, not {brief(x)}")


def is_real(x: object) -> bool:
    """Whether arithmetic should take `x` as a constant."""
    return isinstance(x, Constant | Rational | float | np.floating | Decimal) or hasattr(x, "_mpf_")


def _arithmetic(operation: Callable[[Constant, Constant], Constant], x: Any, y: Any) -> Any:
    return operation(constant(x), constant(y)) if is_real(x) and is_real(y) else NotImplemented


def _compare(x: Constant, y: Constant) -> int:
    if x.rational is not None and y.rational is not None:
        return (x.rational > y.rational) - (x.rational < y.rational)
    return (x - y).sign()


def _add(x: Constant, y: Constant) -> Constant:
    if x.rational is not None and y.rational is not None:
        return Constant(x.rational + y.rational)
    if x == 0 or y == 0:
        return y if x == 0 else x
    return ZERO if x == -y else Constant(None, "+", x, y)


def _subtract(x: Constant, y: Constant) -> Constant:
    if x == 0 or y == 0 or x == y or (x.rational is not None and y.rational is not None):
        return _add(x, -y)
    return Constant(None, "-", x, y)


def _multiply(x: Constant, y: Constant) -> Constant:
    if x.rational is not None and y.rational is not None:
        return Constant(x.rational * y.rational)
    for factor, other in ((x, y), (y, x)):
        if factor.rational in (0, 1, -1):
            return ZERO if factor == 0 else other if factor == 1 else -other
    return x.operands[0] if x == y and x.operation == "sqrt" else Constant(None, "*", x, y)


def _divide(x: Constant, y: Constant) -> Constant:
    if y.sign() == 0:
        raise InputError(f"division by zero in {brief(x)} / {brief(y)}")
    if x.rational is not None and y.rational is not None:
        return Constant(x.rational / y.rational)
    if x == 0 or y.rational in (1, -1):
        return x * y
    return ONE if x == y else Constant(None, "/", x, y)


def _power(x: Constant, y: Constant) -> Constant:
    if y == 0 or y == 1 or x == 1:
        return ONE if y == 0 else x
    if x.sign() == 0:
        return ZERO if y > 0 else _divide(ONE, ZERO)
    if x < 0 and y.integer is None:
        raise InputError(f"({brief(x)})**{brief(y)} is not real: a negative base needs a whole exponent")
    if x.rational is not None and y.integer is not None:
        if x != -1:
            limits.NUMBER_DIGITS.check(abs(y.integer) // 4)
            limits.NUMBER_DIGITS.check(abs(y.integer) * (digit_count(x.rational) - math.log10(2)))
        return Constant(x.rational**y.integer)
    if x.operation == "sqrt" and y.integer is not None and y.integer % 2 == 0:
        return _power(x.operands[0], y / 2)
    if y.rational is not None and (root := _exact_root(x, y.rational.denominator)):
        return _power(root, constant(y.rational.numerator))
    _check_magnitude(abs(x).ball(64).log() * y.ball(16))
    return Constant(None, "**", x, y)


def _exact_root(x: Constant, degree: int) -> Constant | None:
    if x.rational is None or degree > 2**16:
        return None
    (top, top_exact), (bottom, bottom_exact) = (gmpy2.iroot(n, degree) for n in x.rational.as_integer_ratio())
    return Constant(Fraction(int(top), int(bottom))) if top_exact and bottom_exact else None


def _check_magnitude(log_of_value: arb) -> None:
    if not abs(log_of_value) < _LARGEST_LOG:
        raise LimitError(f"a constant's size is past the limit of exp(±{_LARGEST_LOG:,})")


@lru_cache(maxsize=4096)
def _evaluate(x: Constant, working: int) -> arb:
    operands = [_evaluate(operand, working) for operand in x.operands]
    with ctx.workprec(working):
        if x.rational is not None:
            return arb(fmpq(x.rational.numerator, x.rational.denominator))
        return _IN_BALLS[x.operation](*operands)


def _spelling(operation: str, operands: tuple[Constant, ...]) -> tuple[str, Binding]:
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


ZERO, ONE = constant(0), constant(1)
PI = Constant(None, "pi")
