"""The types of generic code. They serve the type checker, and no object is an instance of them."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, TypeVar, cast

from flint import acb, arb
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Operand: TypeAlias = "Number | int"
Truth: TypeAlias = Any
"""A bool, or an array of them."""


class Number(Protocol):
    """One of a backend's real or complex numbers or, where a function is elementwise, an array of them.

    It has what every backend's numbers have. So it does not mix with a float, a Fraction or a problem's constant,
    which enter through `Backend.real`, and its functions are the backend's: `b.exp(x)`, not `x.exp()`.
    """

    def __neg__(self) -> Self: ...
    def __abs__(self) -> Self: ...
    def __float__(self) -> float: ...
    def __add__(self, other: Operand, /) -> Self: ...
    def __radd__(self, other: Operand, /) -> Self: ...
    def __sub__(self, other: Operand, /) -> Self: ...
    def __rsub__(self, other: Operand, /) -> Self: ...
    def __mul__(self, other: Operand, /) -> Self: ...
    def __rmul__(self, other: Operand, /) -> Self: ...
    def __truediv__(self, other: Operand, /) -> Self: ...
    def __rtruediv__(self, other: Operand, /) -> Self: ...
    def __pow__(self, other: int, /) -> Self: ...
    def __lt__(self, other: "Number | float", /) -> Truth: ...
    def __le__(self, other: "Number | float", /) -> Truth: ...
    def __gt__(self, other: "Number | float", /) -> Truth: ...
    def __ge__(self, other: "Number | float", /) -> Truth: ...

    # numpy takes any of them. The rest is for one that is known to be an array.
    def __array__(self) -> Array: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Any]: ...
    def __getitem__(self, index: Any, /) -> Any: ...
    def __setitem__(self, index: Any, value: Any, /) -> None: ...


class Symbolic(Protocol):
    """A problem's constant."""

    def ball(self, bits: int) -> arb: ...


Ball: TypeAlias = arb | acb
Exact: TypeAlias = float | Fraction | Decimal | Symbolic
"""What a backend's function rounds before it starts."""
Value: TypeAlias = Number | Ball | Exact

Z = TypeVar("Z", arb, acb)
"""For a function that gives a real ball for a real one, and a complex ball for a complex one."""

if TYPE_CHECKING:
    import typing_extensions

    N = typing_extensions.TypeVar("N", bound=Number | Ball, default=Number)
    """For a function that gives an array for an array, a ball for a ball, and otherwise a Number."""
else:
    N = TypeVar("N")


def as_arb(x: Number | Ball) -> arb:
    """The real ball that generic code computed on a ball backend."""
    if not isinstance(x, arb):
        raise TypeError(f"a {type(x).__name__} is not a real ball")
    return x


def as_number(x: Ball | float) -> Number:
    """A ball or a double unchanged, for generic code that runs on balls or on float64."""
    return cast(Number, x)
