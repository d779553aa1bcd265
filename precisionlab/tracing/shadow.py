"""The run that finds where digits are lost: in doubles, each with a wide float beside it that follows its branches."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.backends import Array, BallBackend
from precisionlab.backends.multiprecision import MultiprecisionBackend
from precisionlab.backends.objects import elementwise
from precisionlab.deadline import Deadline
from precisionlab.tracing import blame
from precisionlab.tracing.blame import Cause, ComplexPair, Pair
from precisionlab.tracing.rules import Function, Rule
from precisionlab.tracing.run import Run
from precisionlab.tracing.sites import Site, current_site
from precisionlab.tracing.state import State
from precisionlab.tracing.values import Raw, Traced, as_array, is_double

_PRODUCTS = (np.multiply, np.divide, np.prod, np.cumprod)


class WideBackend(MultiprecisionBackend):
    """Its own rounding is not under study, so it may take Arb's much faster convolution."""

    def convolve(self, x: Array, y: Array, length: int | None = None) -> Array:
        if not (self.is_finite(x).all() and self.is_finite(y).all()):
            return super().convolve(x, y, length)
        balls = BallBackend(self.bits)
        with balls.scope():
            result = balls.convolve(balls.array(x), balls.array(y), length)
        return self.array(result)


def _field(name: str, raw: Raw, dtype: type) -> Any:
    if isinstance(raw, np.ndarray):
        return np.array([getattr(pair, name) for pair in raw.flat], dtype).reshape(raw.shape)
    return getattr(raw, name)


class ShadowRun(Run):
    def __init__(self, backend: WideBackend, deadline: Deadline, most_steps: float, state: State) -> None:
        super().__init__(backend, deadline, most_steps, state)
        self.types = (Pair, ComplexPair)
        self.branches: dict[Site, None] = {}
        """The lines at which the wide floats would have gone another way, in the order met."""
        self._wide = Run(backend, deadline, math.inf, state)
        self._wide.raises_as_python = False

    def paired(self, doubles: Any, raw: Raw) -> Raw:
        is_complex = np.iscomplexobj(doubles) or self._wide.is_complex(raw)
        doubles = np.asarray(doubles, complex if is_complex else float)
        pairs = elementwise(self.types[is_complex], doubles if doubles.ndim else doubles.item(), as_array(raw)[()])
        return as_array(pairs) if isinstance(raw, np.ndarray) else pairs

    def exact(self, x: int | Fraction | Decimal) -> Raw:
        wide = self._wide.exact(x)
        pair = Pair(float(wide), wide)
        if pair.error > blame.UNIT:  # out of range
            blame.charge(pair, current_site(), Cause.ROUNDING, [])
        return pair

    def read(self, x: Any) -> Raw:
        return self.paired(x, self._wide.read(x))

    def promote(self, raw: Raw) -> Raw:
        def promoted(pair: Pair) -> Pair:
            result = ComplexPair(complex(pair.double), self.backend.complex(pair.wide))
            result.charges = pair.charges
            return result

        if self.is_complex(raw):
            return raw
        return as_array(elementwise(promoted, raw)) if isinstance(raw, np.ndarray) else promoted(raw)

    def doubles(self, raw: Raw) -> Any:
        return _field("double", raw, complex if self.is_complex(raw) else float)

    def is_finite(self, raw: Raw) -> bool:
        return bool(np.isfinite(raw.double))

    def _both(
        self, kind: str, rule: Rule, original: Function, raws: list[Raw], options: Any, keywords: Any
    ) -> tuple[Any, Any]:
        """The function's own result on the doubles, and the rule's on the wide floats."""
        with self._wide.active():
            values = [self._wide.wrap(_field("wide", raw, object)) for raw in raws]
            wide = getattr(self._wide, kind)(rule, original, *values, *options, **keywords)
        try:
            return original(*map(self.doubles, raws), *options, **keywords), wide
        except (OverflowError, ValueError) as error:
            if self.raises_as_python or kind == "decision":
                raise
            return np.full(wide.shape, math.inf if isinstance(error, OverflowError) else math.nan), wide

    def _elementwise(self, kind: str, rule: Rule, original: Function, arguments: tuple[Any, ...]) -> Traced:
        raws, site = [self.enter(x) for x in arguments], current_site()
        doubles, wide = self._both(kind, rule, original, raws, (), {})
        result = self.paired(doubles, wide.raw)
        if original in (np.add, np.subtract):
            elementwise(lambda pair, *terms: blame.charge_sum(pair, site, terms), result, *raws)
        else:
            is_part = original in (np.real, np.imag)
            cause = Cause.ROUNDING if original in _PRODUCTS else Cause.CANCELLATION if is_part else Cause.SENSITIVITY
            elementwise(lambda pair, *operands: blame.charge_function(pair, site, cause, operands), result, *raws)
        return self.wrap(result)

    def primitive(self, rule: Rule, original: Function, /, *arguments: Any) -> Any:
        return self._elementwise("primitive", rule, original, arguments)

    def formula(self, rule: Rule, original: Function, /, *arguments: Any) -> Any:
        return self._elementwise("formula", rule, original, arguments)

    def decision(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        raws = [self.enter(x) for x in arguments[: rule.operands]]
        outcome, wide = self._both("decision", rule, original, raws, arguments[rule.operands :], keywords)
        other = self._wide.doubles(wide.raw) if isinstance(wide, Traced) else wide
        if not np.array_equal(outcome, other, equal_nan=is_double(outcome)):
            self.branches.setdefault(current_site())
        return self.as_data(outcome)

    def kernel(self, rule: Rule, original: Function, /, *arguments: Any, **keywords: Any) -> Any:
        raws, options = [as_array(self.enter(x)) for x in arguments[: rule.operands]], arguments[rule.operands :]
        keywords = {key: self.doubles(x.raw) if isinstance(x, Traced) else x for key, x in keywords.items()}
        doubles, wide = self._both("kernel", rule, original, raws, options, keywords)
        result, site = self.paired(doubles, wide.raw), current_site()
        is_sum = original in (np.sum, np.cumsum, np.dot, np.matmul, np.convolve)
        sizes = [np.abs(self.doubles(raw)) for raw in raws]
        gaps = [
            np.nan_to_num(size * _field("error", raw, float), nan=math.inf)
            for size, raw in zip(sizes, raws, strict=True)
        ]
        if is_sum:
            # The same sum of absolute values tells cancellation, and what each operand's errors come to.
            scale = original(*sizes, *options, **keywords)
            errors = [
                original(*sizes[:k], gap, *sizes[k + 1 :], *options, **keywords) / scale for k, gap in enumerate(gaps)
            ]
        elif original in _PRODUCTS:
            scale, errors = np.abs(doubles), [np.max(_field("error", raws[0], float), initial=0)]
        else:
            scale, errors = math.inf, [gap.sum() / size.sum() for gap, size in zip(gaps, sizes, strict=True)]
        culprits = [_culprit(raw) for raw in raws]
        otherwise = Cause.ROUNDING if original in _PRODUCTS else Cause.ABSORPTION

        def judge(pair: Pair, scale: float, *errors: float) -> None:
            if pair.error > blame.UNIT:
                found = [culprit(error, pair.error) for culprit, error in zip(culprits, errors, strict=True)]
                worst = max(each.error for each in found) or 1.0
                cause = Cause.CANCELLATION if 2 * abs(pair.wide) < scale else otherwise
                blame.charge(pair, site, cause, [(each, pair.error * each.error / worst) for each in found])

        elementwise(judge, result, as_array(np.asarray(scale)), *map(np.asarray, errors))
        return self.wrap(result)


def _culprit(raw: Array) -> Callable[[float, float], Pair]:
    """Finds the entry that stands for an operand which brings a relative error of that size into a sum.

    It is the one with the largest absolute error among those whose relative error is about that large or larger.
    """
    chosen: dict[int, Pair] = {}

    def gap(pair: Pair) -> Any:
        return abs(pair.wide) * pair.error if abs(pair.double) < math.inf else math.inf

    def find(error: float, of_result: float) -> Pair:
        lost = int(blame.digits_lost(error if error == error else of_result))  # NaN: the sum is out of range
        if lost not in chosen:
            least = blame.UNIT * 10**lost * bool(lost)
            near = [pair for pair in raw.flat if pair.error >= least and (lost or pair.error < 10 * blame.UNIT)]
            chosen[lost] = max(near, key=gap, default=None) or Pair(0.0, 0.0)
        return chosen[lost]

    return find
