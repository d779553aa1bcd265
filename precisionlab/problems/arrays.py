"""Arrays of arguments, and of the problems that they make."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab import limits
from precisionlab.errors import InputError
from precisionlab.problems import parameters


def as_array(name: str, value: Any) -> NDArray[Any]:
    """With no entry converted: a float32, a fraction or a long decimal stays what it is."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries: fill them or leave them out")
    if hasattr(value, "__array__") and (array := np.asarray(value)).dtype != object:
        return array
    if not parameters.is_list(value):
        return shaped([value[()] if isinstance(value, np.ndarray) else value], ())
    entries = parameters.entries(name, value) if not hasattr(value, "__array__") else np.asarray(value)
    limits.ROWS.check(len(entries))
    if not any(map(parameters.is_list, entries)):
        return shaped(entries, getattr(entries, "shape", (len(entries),)))
    rows = [as_array(name, entry) for entry in entries]
    if len({row.shape for row in rows}) > 1:
        raise InputError(f"{name} must be an array with rows of one length")
    return shaped((entry for row in rows for entry in row.flat), (len(rows), *rows[0].shape))


def shaped(entries: Iterable[object], shape: Sequence[int]) -> NDArray[Any]:
    return np.fromiter(entries, dtype=object).reshape(shape)


def broadcast(name: str, build: Callable[..., object], *arguments: object, **named: object) -> NDArray[Any]:
    """`build` at each entry of the arguments, which are broadcast against each other."""
    arrays = [as_array(f"an argument of {name}", value) for value in (*arguments, *named.values())]
    try:
        together = np.broadcast(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays if array.ndim)
        raise InputError(f"{name} cannot broadcast arrays of shapes {shapes} against each other") from None
    limits.ROWS.check(together.size)
    built: list[object] = []
    count = len(arguments)
    try:
        for entry in together:
            built.append(
                build(*entry[:count], **dict(zip(named, entry[count:], strict=True))) if named else build(*entry)
            )
    except InputError as error:
        if isinstance(error, TypeError):
            raise
        index = ", ".join(map(str, np.unravel_index(len(built), together.shape)))
        raise type(error)(f"{error} (at index {index})") from None
    return shaped(built, together.shape)
