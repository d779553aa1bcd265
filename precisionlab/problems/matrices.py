"""A user's covariance matrix, read without changing any entry."""

from collections.abc import Iterable, Iterator
from copy import copy
from fractions import Fraction
from functools import lru_cache
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from precisionlab.errors import InputError
from precisionlab.problems import parameters
from precisionlab.problems.constants import Constant
from precisionlab.problems.node import brief

Matrix = NDArray[Any]

_TYPED_DIGITS = 15
_PRINTED_DIGITS = range(_TYPED_DIGITS, 20)
"""A double needs up to 17, and `numpy.savetxt` writes 19."""
_NARROW_FLOATS = (np.float32, np.float16)


class Covariance:
    """The entries exactly, and the correlations as doubles a block at a time, so that a large matrix is not copied."""

    is_printed = False
    """Whether it was typed, but is taken for doubles that were written out."""

    def __init__(self, name: str, given: Any) -> None:
        self.name, self._entries = name, _square(name, given)
        self.size = len(self._entries)
        self.rounding = _rounding(self._entries, is_array=hasattr(given, "__array__"))
        """The epsilon of the floats in which it was computed, or 0 if it was typed and so means what it says."""
        self._read = lru_cache(maxsize=4096, typed=True)(parameters.real)
        self.variances = [self[i, i] for i in range(self.size)]
        for i, variance in enumerate(self.variances):
            if variance.sign() <= 0:
                raise InputError(f"{name} is not positive definite: the variance [{i}][{i}] is {brief(variance)}")
        self.deviations = tuple(map(lru_cache(maxsize=64)(Constant.sqrt), self.variances))
        if self._entries.dtype.kind in "iuf":
            self._doubles, self._scales = self._entries, 1 / np.sqrt(self._entries.diagonal().astype(float))
        else:
            # Exact entries may lie outside the range of a double, which their correlations do not.
            balls = np.array([deviation.ball(64) for deviation in self.deviations], dtype=object)
            entries = np.array([[self._constant(x).ball(64) for x in row] for row in self._entries], dtype=object)
            self._doubles, self._scales = (entries / np.outer(balls, balls)).astype(float), np.ones(self.size)

    def as_printed_doubles(self) -> "Covariance | None":
        """The same entries as a computed matrix, if each spells a double and some have more digits than are typed."""
        if self.rounding:
            return None
        most = 0
        for entry in self._entries.flat:
            if (digits := _digits_as_double(self._constant(entry))) is None:
                return None
            most = max(most, digits)
        printed = copy(self)
        printed.rounding, printed.is_printed = float(np.finfo(float).eps), True
        return printed if most > _TYPED_DIGITS else None

    def _constant(self, x: Any) -> Constant:
        read = self._read if isinstance(x, int | float | np.number) else parameters.real
        return read(f"each entry of {self.name}", x)

    def __getitem__(self, at: tuple[int, int]) -> Constant:
        return self._constant(self._entries[at])

    def exactly(self, rows: slice, columns: slice) -> Matrix:
        """A block of numbers that multiply quickly and exactly."""
        block = self._entries[rows, columns]
        if block.dtype.kind in "iu":
            return block.astype(object)
        constants = (self._constant(x) for x in block.flat)
        entries = [x if x.rational is None else gmpy2.mpq(x.rational) for x in constants]
        return np.array(entries, dtype=object).reshape(block.shape)

    def roughly(self, rows: slice, columns: slice) -> Matrix:
        """A block of correlations."""
        return self._doubles[rows, columns] * self._scales[rows, None] * self._scales[columns]

    def rough_lag_one(self) -> Matrix:
        return self._doubles.diagonal(1) * self._scales[:-1] * self._scales[1:]

    def strips(self, height: int = 64) -> Iterator[tuple[slice, slice]]:
        """Rows and columns that cover the upper triangle."""
        return ((slice(top, top + height), slice(top, None)) for top in range(0, self.size, height))


def _square(name: str, given: Any) -> Matrix:
    if np.ma.is_masked(given):
        raise InputError(f"{name} has a masked entry")
    matrix = np.asarray(given) if hasattr(given, "__array__") else _from_lists(name, given)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        found = f"of shape {matrix.shape}" if matrix.ndim else brief(given)
        raise InputError(f"{name} must be a square matrix, not {found}")
    if matrix.dtype.kind == "f" and not np.isfinite([matrix.min(), matrix.max()]).all():
        raise InputError(f"{name} has an entry that is not a finite number")
    return matrix


def _from_lists(name: str, given: Any) -> Matrix:
    """numpy would make a double of a float32, or of a large integer, that stands among doubles."""
    if not parameters.is_list(given) or not all(map(parameters.is_list, rows := parameters.entries(name, given))):
        raise InputError(f"{name} must be a square matrix, not {brief(given)}")
    rows = tuple(parameters.entries(f"each row of {name}", row) for row in rows)
    if len(set(map(len, rows))) > 1:
        raise InputError(f"{name} must be a square matrix, but its rows differ in length")
    entries = [x for row in rows for x in row]
    if all(isinstance(x, float) or (isinstance(x, int) and abs(x) < 10**_TYPED_DIGITS) for x in entries):
        return np.array(rows)
    return np.fromiter(entries, dtype=object).reshape(len(rows), -1)


def _rounding(entries: Matrix, is_array: bool) -> float:
    """A list was typed unless one of its floats has more digits than anyone types."""
    floats = [x for x in entries.flat if isinstance(x, float | np.floating)] if entries.dtype == object else []
    if entries.dtype in _NARROW_FLOATS or any(isinstance(x, _NARROW_FLOATS) for x in floats):
        return float(np.finfo(np.float32).eps)
    is_computed = (is_array or _has_long_float(entries.flat)) if entries.dtype.kind == "f" else _has_long_float(floats)
    return float(np.finfo(float).eps) if is_computed else 0


def _digits_as_double(x: Constant) -> int | None:
    """To how many digits a double prints as x, counting from those that are typed."""
    if x.rational is None or not np.isfinite(double := float(x)):
        return None
    if Fraction(repr(double)) == x.rational:
        return _TYPED_DIGITS + _has_long_float([double])
    return next((digits for digits in _PRINTED_DIGITS if Fraction(f"{double:.{digits}g}") == x.rational), None)


def _has_long_float(floats: Iterable[Any]) -> bool:
    return any(float(f"{x:.{_TYPED_DIGITS}g}") != x for x in floats)
