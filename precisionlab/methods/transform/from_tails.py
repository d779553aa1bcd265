"""`prob` and `quantile` for a method that gives the cdf and the sf at a point."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from precisionlab.backends import Backend, Number, get_backend
from precisionlab.errors import UnableError, UnsupportedError
from precisionlab.methods.base import Method, Setting, Settings, real_number, whole_number
from precisionlab.methods.transform.logarithms import DOUBLE
from precisionlab.methods.transform.question import at_point
from precisionlab.problems import Constant, Problem, Variable, constant
from precisionlab.problems.quantities import AtPoint, Cdf, Pdf, Prob, Quantile, Sf

Body = Callable[[Variable], tuple[float, float]]
"""Roughly a variable's centre and its width. It is called with the scope of doubles open."""

_SETTINGS = (
    Setting("near", "for a quantile: where the search starts, and what the other settings suit", real_number),
    Setting("bits", "for prob: the precision that each end's settings are chosen for", whole_number(8, 10**6)),
)
_NEAR_ENOUGH = 1e-3
"""In the logarithm of the tail."""
_MOST_STEPS = 60
_SAFE_IN_DOUBLES = 1e-5
"""A tail above this can be found in doubles even as 1 less the other."""


def with_prob_and_quantile(method: Method, body: Body) -> Method:
    derived = _FromTails(method, body)
    return replace(
        method,
        run=derived.run,
        plan=derived.plan,
        settings=(*(method.settings or ()), *_SETTINGS),
        unnamed=method.unnamed and derived.unnamed,
        doubt=method.doubt and derived.doubt,
    )


def _tail_at(problem: Quantile, x: Constant) -> AtPoint:
    """The smaller one, which keeps its relative accuracy."""
    return (Sf if 2 * problem.p > 1 else Cdf)(problem.variable, x)


def _level(problem: Quantile) -> Constant:
    return min(problem.p, 1 - problem.p)


def _exactly(b: Backend, x: Number) -> Constant:
    return constant(b.snapshot(b.mid(x)).to_mpmath())


def _own(settings: Settings) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in ("near", "bits")}


@dataclass(frozen=True)
class _FromTails:
    at_point: Method
    body: Body

    def plan(self, problem: Problem, b: Backend, given: Settings) -> Settings:
        if not isinstance(problem, Prob | Quantile):
            return self.at_point.plan(problem, b, _own(given))
        at_point(self.at_point.name, Cdf(problem.variable, 0))
        if isinstance(problem, Prob):
            settings = {**_own(given), "bits": given.get("bits", b.bits)}
            for end in (problem.a, problem.b):
                self._for_end(Cdf(problem.variable, end), settings)
            return settings
        near = given["near"] if "near" in given else self._locate(problem, b, _own(given))
        return {**self.at_point.plan(_tail_at(problem, near), b, _own(given)), "near": near}

    def run(self, problem: Problem, b: Backend, **settings: Any) -> Number:
        if isinstance(problem, Prob):
            (_, _, larger), (_, _, smaller) = self._ends(problem, b, settings)
            return larger - smaller
        if isinstance(problem, Quantile):
            return self._polish(problem, b, settings["near"], _own(settings))
        return self.at_point.run(problem, b, **settings)

    def doubt(self, problem: Problem, b: Backend, settings: Settings, value: Number) -> Number:
        doubt = self.at_point.doubt
        assert doubt is not None
        if isinstance(problem, Prob):
            return sum((doubt(tail, b, own, found) for tail, own, found in self._ends(problem, b, settings)), b.real(0))
        if isinstance(problem, Quantile):
            x, own = _exactly(b, value), _own(settings)
            density = self.at_point.run(Pdf(problem.variable, x), b, **own)
            return doubt(_tail_at(problem, x), b, own, b.real(_level(problem))) / b.abs(density)
        return doubt(problem, b, settings, value)

    def unnamed(self, problem: Problem, b: Backend) -> Settings | None:
        """An interval or a quantile is declined where a third of the digits would be lost."""
        assert self.at_point.unnamed is not None
        if not isinstance(problem, Prob | Quantile) or self.at_point.doubt is None:
            return self.at_point.unnamed(problem, b)
        with suppress(UnableError):
            value = self.run(problem, b, **(settings := self.plan(problem, b, {})))
            if b.mid(self.doubt(problem, b, settings, value)) <= b.mid(b.ldexp(b.abs(value), -2 * b.bits // 3)):
                return {}
        return None

    def _for_end(self, tail: AtPoint, settings: Settings) -> Settings:
        with (b := get_backend(f"mp{settings['bits']}")).scope():
            return self.at_point.plan(tail, b, _own(settings))

    def _ends(self, problem: Prob, b: Backend, settings: Settings) -> list[tuple[AtPoint, Settings, Number]]:
        """The two tails on the side where they are smaller, the larger first, with their settings and values."""

        def solved(tail: AtPoint) -> tuple[AtPoint, Settings, Number]:
            return tail, (own := self._for_end(tail, settings)), self.at_point.run(tail, b, **own)

        above = solved(Sf(problem.variable, problem.a))
        if b.mid(2 * above[2]) < 1:
            return [above, solved(Sf(problem.variable, problem.b))]
        return [solved(Cdf(problem.variable, end)) for end in (problem.b, problem.a)]

    def _locate(self, problem: Quantile, b: Backend, given: Settings) -> Constant:
        """A point near the quantile. Each trial has settings of its own, and is in doubles if they will do."""
        with DOUBLE.scope():
            point = _line_through(problem, *self.body(problem.variable))
        log_level = float(_level(problem).log())

        def miss(b: Backend, t: float) -> float:
            """A tail that the method cannot give is taken to be too far out."""
            with b.scope(), suppress(UnsupportedError, UnableError, OverflowError):
                tail = _tail_at(problem, point(t))
                value = b.mid(self.at_point.run(tail, b, **self.at_point.plan(tail, b, given)))
                if value > 0 and b.is_finite(value):
                    return float(b.to_float(b.log(value))) - log_level
            return -math.inf

        is_shallow = log_level > math.log(_SAFE_IN_DOUBLES) and not given
        for each in dict.fromkeys([DOUBLE, b] if is_shallow else [b]):
            if (t := _root(lambda t, each=each: miss(each, t))) is not None:  # type: ignore[misc]
                return point(t)
        raise UnsupportedError(
            f"{self.at_point.name} cannot find a tail of this size on {b.name}: use a wider backend or another method"
        )

    def _polish(self, problem: Quantile, b: Backend, near: Constant, settings: Settings) -> Number:
        """The secant method, with the settings fixed, for as long as it gains."""
        level, density = b.real(_level(problem)), self.at_point.run(Pdf(problem.variable, near), b, **settings)

        def miss(x: Number) -> Number:
            return self.at_point.run(_tail_at(problem, _exactly(b, x)), b, **settings) - level

        x, slope = b.mid(b.real(near)), b.mid(-density if 2 * problem.p > 1 else density)
        gap, noise = miss(x), b.mid(b.sqrt(b.real(b.epsilon)) * level)
        for _ in range(_MOST_STEPS):
            if not b.is_finite(stepped := b.mid(x - gap / slope)):
                raise UnableError("the search for the quantile met a tail or a density that is not usable")
            if stepped == x:
                break
            new_gap = miss(stepped)
            is_noise = b.mid(b.abs(gap)) < noise
            if not is_noise and b.mid(new_gap) != b.mid(gap):
                slope = b.mid((new_gap - gap) / (stepped - x))
            has_gained = b.mid(2 * b.abs(new_gap)) < b.mid(b.abs(gap))
            x, gap = stepped, new_gap
            if not has_gained and b.mid(b.abs(gap)) < b.mid(level * b.real(_NEAR_ENOUGH)):
                break
        else:
            raise UnableError("the search for the quantile did not settle: the method's cdf is too rough there")
        return b.widen(x - gap / slope, b.abs(gap / slope))


def _line_through(problem: Quantile, centre: float, width: float) -> Callable[[float], Constant]:
    """Points that go from the centre into the smaller tail as t grows, and never leave the support."""
    lower, upper = problem.variable.support.lower, problem.variable.support.upper
    side = 1 if 2 * problem.p > 1 else -1

    def short(x: float) -> Constant:
        if not math.isfinite(x):
            raise OverflowError
        return constant(f"{x:.12g}")

    def point(t: float) -> Constant:
        direction = side if t > 0 else -side
        if (end := upper if direction > 0 else lower) is None:
            return short(centre + direction * width * math.sinh(abs(t)))
        room = max(direction * (float(end) - centre), 1e-9 * width)
        return end - direction * short(room * math.exp(-abs(t) * min(width / room, 1)))

    return point


def _outwards(start: float) -> Iterator[float]:
    return (math.copysign(2.0**k, start) for k in range(12))


def _root(miss: Callable[[float], float]) -> float | None:
    """Of a falling function: doubling steps from 0 to a bracket, then the Illinois rule. None if it only jumps."""
    ends = [(0.0, miss(0))]
    for t in _outwards(ends[0][1]):
        ends = [ends[-1], (t, miss(t))]
        if (ends[0][1] > 0) != (ends[1][1] > 0):
            break
    else:
        return None
    (old, old_miss), (new, new_miss) = ends
    for _ in range(_MOST_STEPS // 2):
        is_usable = math.isfinite(old_miss - new_miss)
        t = new + (old - new) * (new_miss / (new_miss - old_miss) if is_usable else 0.5)
        if abs(found := miss(t)) < _NEAR_ENOUGH:
            return t
        old, old_miss = (old, old_miss / 2) if (found > 0) == (new_miss > 0) else (new, new_miss)
        new, new_miss = t, found
    return None
