"""The ways in which a NumPy, SciPy or math function is carried out on a backend."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from precisionlab.backends import Number
from precisionlab.tracing.arithmetic import Arithmetic
from precisionlab.tracing.sites import call_name
from precisionlab.tracing.values import Traced, as_array, is_double, leaves, mapped

Function = Callable[..., Any]


class Rule(NamedTuple):
    kind: str
    """The method of `Rules` that applies it."""
    implementation: Any = None
    operands: int = 1
    """How many of a kernel's leading arguments are numbers."""


def is_real(x: object) -> bool:
    return isinstance(x, Traced) or is_double(x)


def _is_exact(x: object) -> bool:
    return isinstance(x, int | np.integer | np.bool_ | Fraction) or (type(x) is np.ndarray and x.dtype.kind in "biu")


class Rules(Arithmetic):
    """Each kind of rule takes the rule, the function that it replaces and that function's arguments."""

    @abstractmethod
    def follow(self, function: Function) -> Function: ...

    @abstractmethod
    def call(self, function: Function, /, *arguments: Any, **keywords: Any) -> Any: ...

    @abstractmethod
    def operate(self, ufunc: Any, *operands: Any) -> Any: ...

    def paired(self, doubles: Any, raw: Number) -> Number:
        """The raw value of a constant that is known both in doubles and on the backend."""
        return raw

    def primitive(self, rule: Rule, original: Function, /, *arguments: Any) -> Any:
        """One elementwise operation of the backend: `implementation(backend, *raw)`."""
        return self.wrap(rule.implementation(self.backend, *map(self.enter, arguments)))

    def formula(self, rule: Rule, original: Function, /, *arguments: Any) -> Any:
        """An elementwise function written in NumPy. It counts as one operation when losses are sought."""
        result = self.follow(rule.implementation)(*(self.wrap(self.enter(x)) for x in arguments))
        return self.real(result)[()]

    def kernel(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """An operation on whole arrays: `implementation(backend, *raw, *options)`."""
        raws = self.alike([as_array(self.enter(x)) for x in arguments[: rule.operands]])
        return self.wrap(self.mended(rule.implementation(self.backend, *raws, *arguments[rule.operands :], **keywords)))

    def decision(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """A function with a discrete result, at which arithmetics can part ways: `implementation(run, *values)`."""
        values = map(self.real, arguments[: rule.operands])
        return rule.implementation(self, *values, *arguments[rule.operands :], **keywords)

    def recipe(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """A function written in NumPy, and traced as the user's is."""
        return self.follow(rule.implementation)(*arguments, **keywords)

    def special_form(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """`implementation(run, original, *arguments)`, for what makes values or changes their type."""
        return rule.implementation(self, original, *arguments, **keywords)

    def rearrangement(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """NumPy's own function, which only moves entries, on the raw arrays."""
        any_complex = any(np.iscomplexobj(getattr(x, "stand_in", x)) for x in leaves(arguments) if is_real(x))
        joins = rule.implementation == "joins"

        def raw(x: Any) -> Any:
            if not is_real(x):
                return x
            return as_array(self.promote(self.enter(x)) if joins and any_complex else self.enter(x))

        def prepared(x: Any) -> Any:
            # NumPy would keep 0-d arrays of objects as the entries of a list.
            is_row = isinstance(x, list | tuple) and any(is_real(y) and np.ndim(y) == 0 for y in x)
            if is_row and all(np.ndim(y) == 0 for y in x):
                return raw(self.real(x))
            return type(x)(map(prepared, x)) if type(x) in (list, tuple) else raw(x)

        def traced(x: Number) -> Any:
            return x if _is_exact(x) else self.wrap(self.mended(x))

        return mapped(traced, original(*map(prepared, arguments), **{key: prepared(x) for key, x in keywords.items()}))

    def inspection(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """A question about types and shapes, asked of zeros that have them."""
        return original(*mapped(lambda x: x.stand_in if isinstance(x, Traced) else x, arguments), **keywords)

    def truth(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """A function that asks only whether each entry is zero."""
        return original(*mapped(lambda x: x != 0 if isinstance(x, Traced) else x, arguments), **keywords)

    def data(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        """A source of doubles, such as a file or a random generator."""
        arguments, keywords = mapped(
            lambda x: self.doubles(x.raw) if isinstance(x, Traced) else x, (arguments, keywords)
        )
        result = original(*arguments, **keywords)
        if any(map(is_double, leaves(result))):
            self.note("data", f"{call_name(original)} works in doubles, and its numbers are taken as given")
        return self.as_data(result)

    def check_as_python(self, original: Function, result: Any, arguments: tuple[Any, ...]) -> None:
        """Raise the error that Python's own floats raise, since the traced code may count on it."""
        if not isinstance(result, Traced) or self.is_finite(result.raw):
            return
        if all(self.is_finite(x.raw) for x in arguments if isinstance(x, Traced)):
            if original in (np.divide, np.power) and 0 in arguments:
                raise ZeroDivisionError("float division by zero")
            if original in (np.power, math.exp, math.expm1, math.pow, math.sinh, math.cosh, math.gamma):
                raise OverflowError("math range error")
            if not isinstance(original, np.ufunc):
                raise ValueError("math domain error")

    def is_finite(self, raw: Number) -> bool:
        return bool(self.backend.is_finite(raw))
