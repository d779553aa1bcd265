"""Reads a formula in x. It calls only the functions listed here and never runs the text as code."""

import inspect
import operator
from collections.abc import Callable

from precisionlab import limits
from precisionlab.errors import InputError, unknown_name
from precisionlab.language.tokens import Token, error_at, tokenize
from precisionlab.problems import formulas
from precisionlab.problems.formulas.functions import PI
from precisionlab.problems.formulas.tree import Formula, X, exp, formula
from precisionlab.problems.node import brief

NAMES = {"x": X, "pi": PI, "π": PI, "e": exp(1)}
FUNCTIONS: dict[str, Callable[..., Formula]] = {
    **{name: getattr(formulas, name) for name in formulas.__all__ if name not in ("Formula", "X", "formula")},
    "abs": lambda z: abs(z),
    "max": formulas.maximum,
    "min": formulas.minimum,
}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def read_formula(text: str) -> Formula:
    limits.FORMULA_LENGTH.check(len(text))
    reader = _Reader(text)
    f = reader.sum()
    if reader.next.kind != "end":
        raise reader.expected("an operator or the end")
    return f


class _Reader:
    """Recursive descent, with Python's precedence."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.depth = text, tokenize(text)[::-1], 0

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def take(self, *texts: str) -> Token | None:
        return self.tokens.pop() if self.next.text in texts else None

    def expected(self, what: str) -> InputError:
        found = "the formula ends" if self.next.kind == "end" else f"found {brief(self.next.text)!r}"
        return error_at(self.text, self.next.position, f"expected {what}, but {found}")

    def sum(self) -> Formula:
        f = self.product()
        while symbol := self.take("+", "-"):
            f = _OPERATORS[symbol.text](f, self.product())
        return f

    def product(self) -> Formula:
        f = self.signed()
        while symbol := self.take("*", "/"):
            f = _OPERATORS[symbol.text](f, self.signed())
        return f

    def signed(self) -> Formula:
        self.depth += 1
        limits.FORMULA_NESTING.check(self.depth)
        if symbol := self.take("-", "+"):
            f = -self.signed() if symbol.text == "-" else self.signed()
        else:
            f = self.atom()
            f = f ** self.signed() if self.take("**") else f
        self.depth -= 1
        return f

    def atom(self) -> Formula:
        if self.take("("):
            return self.closed(self.sum())
        if self.next.kind not in ("number", "name") or (self.next.kind == "number" and self.next.text.endswith("j")):
            raise self.expected("a real number, x, a function or a bracket")
        token = self.tokens.pop()
        if token.kind == "number":
            return formula(token.text)
        if self.take("("):
            return self.call(token.text)
        if token.text not in NAMES:
            raise error_at(self.text, token.position, f"unknown name {brief(token.text)!r}: the variable is x")
        return NAMES[token.text]

    def closed(self, f: Formula) -> Formula:
        if not self.take(")"):
            raise self.expected("an operator or ')'")
        return f

    def call(self, name: str) -> Formula:
        if name not in FUNCTIONS:
            raise unknown_name("function", name, FUNCTIONS)
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        function = FUNCTIONS[name]
        names = list(inspect.signature(function).parameters) if inspect.isfunction(function) else ["z"]
        if len(arguments) != len(names):
            raise InputError(f"{name} is written {name}({', '.join(names)})")
        return self.closed(function(*arguments))
