"""Lets every variable answer as SciPy's do: `X.cdf(x)`, beside a family's formula `X.cdf(backend, x)`."""

from collections.abc import Callable
from functools import partial
from inspect import Parameter, Signature
from pkgutil import resolve_name
from typing import Any

from precisionlab.backends import Backend
from precisionlab.problems.constants import Constant

_AT_POINTS = {
    "pdf": "The density at x.",
    "pmf": "P(X = x).",
    "cdf": "P(X <= x).",
    "sf": "P(X > x).",
    "logpdf": "The logarithm of the density at x.",
    "logpmf": "log P(X = x).",
    "logcdf": "log P(X <= x).",
    "logsf": "log P(X > x).",
    "ppf": "The least x with P(X <= x) >= p.",
    "isf": "The least x with P(X > x) <= p.",
    "moment": "E[X^k].",
}
_ARGUMENTS = {"ppf": "p", "isf": "p", "moment": "k"}


def _answer(x: object, name: str, /, *arguments: object, **named: object) -> Any:
    """The proofs are layers above, and are loaded when first asked for."""
    return resolve_name("precisionlab.solving.doubles:answer")(x, name, *arguments, **named)


class Habits:
    """Each method takes a number or an array. It gives doubles that are proved to be correctly rounded.

    >>> import precisionlab as pl
    >>> (pl.Uniform(0, 1) + pl.Uniform(0, 1)).cdf([0.5, 1])
    array([0.125, 0.5  ])
    """

    pdf: Callable[..., Any]
    pmf: Callable[..., Any]
    cdf: Callable[..., Any]
    sf: Callable[..., Any]
    logpdf: Callable[..., Any]
    logpmf: Callable[..., Any]
    logcdf: Callable[..., Any]
    logsf: Callable[..., Any]
    ppf: Callable[..., Any]
    isf: Callable[..., Any]
    moment: Callable[..., Any]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in _AT_POINTS:
            if not hasattr(getattr(cls, name, None), "takes_doubles"):
                setattr(cls, name, _either_way(cls, name))

    def _mean(self) -> float:
        """E[X]"""
        return float(_answer(self, "mean"))

    mean: Any = _mean

    def var(self) -> float:
        """The variance."""
        return float(_answer(self, "var"))

    def std(self) -> float:
        """The standard deviation."""
        return float(_answer(self, "std"))

    def _keep_mean_callable(self) -> None:
        """A family may hold a Constant called `mean`."""
        if isinstance(stored := self.mean, Constant):
            vars(self)["mean"] = _CallableConstant(stored, partial(Habits._mean, self))


def _either_way(owner: type[Habits], name: str) -> Callable[..., Any]:
    """A call that starts with a backend goes on to the formula, the class's own or the next inherited one."""
    own = vars(owner).get(name)

    def method(self: Habits, /, *arguments: object, **named: object) -> Any:
        if not ((arguments and isinstance(arguments[0], Backend)) or "b" in named):
            return _answer(self, name, *arguments, **named)
        return own(self, *arguments, **named) if own else getattr(super(owner, self), name)(*arguments, **named)

    point = _ARGUMENTS.get(name, "x")
    kind = Parameter.POSITIONAL_OR_KEYWORD
    parameters = [Parameter("self", kind), Parameter("b", kind, default=None), Parameter(point, kind, default=None)]
    vars(method).update(takes_doubles=True, __signature__=Signature(parameters))
    method.__name__, method.__qualname__ = name, f"{owner.__qualname__}.{name}"
    method.__doc__ = (
        f"{_AT_POINTS[name]}\n\n`{name}({point})` takes a number or an array, and gives correctly rounded doubles. "
        f"A family's `{name}(b, {point})` is its formula on the backend b."
    )
    return method


class _CallableConstant(Constant):
    def __init__(self, value: Constant, call: Callable[[], float]) -> None:
        vars(self).update(vars(value), _call=call)

    def __call__(self) -> float:
        return float(vars(self)["_call"]())
