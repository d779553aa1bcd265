"""A problem's value from the lattice distribution of its variable."""

import numpy as np

from precisionlab.backends import Number
from precisionlab.errors import UnableError
from precisionlab.methods.lattice.algorithm import quadrature_rules
from precisionlab.methods.lattice.distribution import ADVICE, SLIGHT, LatticeDistribution
from precisionlab.methods.lattice.selections import part_above
from precisionlab.problems import Constant
from precisionlab.problems.atoms import has_atom_at
from precisionlab.problems.quantities import (
    Cdf,
    ExpectedShortfall,
    LogCdf,
    LogSf,
    Moment,
    Pdf,
    Pmf,
    Prob,
    Quantile,
    Quantity,
    Sf,
    StopLoss,
    TailMean,
    Transform,
)

QUANTITIES = (Cdf, Sf, LogCdf, LogSf, Prob, Pdf, Pmf, Quantile, Moment, Transform, StopLoss, ExpectedShortfall)


def value_of(problem: Quantity, d: LatticeDistribution, strict: bool) -> Number:
    """Raises UnableError for a zero that truncation made and, if strict, for any value that is not resolved.

    If strict, it also warns of a resolved value that has only a few digits.
    """
    b, value = d.backend, _value(problem, d, strict)
    # A quantile or a moment can be 0, so they have checks of their own.
    if (
        strict
        and (d.law.doubt or isinstance(problem, TailMean))
        and not isinstance(problem, Quantile | Moment)
        and b.mid(value) != 0
    ):
        _require(d.agrees(value, rough := _value(problem, d.coarser, strict=False)))
        d.warn_of_few_digits(b.array([value]), b.array([rough]))
    return value


def _value(problem: Quantity, d: LatticeDistribution, strict: bool) -> Number:
    b = d.backend
    match problem:
        case Cdf() | Sf():
            return _checked_tail(d, problem.x, isinstance(problem, Sf), strict)
        case LogCdf() | LogSf():
            upper = isinstance(problem, LogSf)
            if b.mid(2 * _tail(d, problem.x, upper)) > 1:
                return b.log1p(-_checked_tail(d, problem.x, not upper, strict))
            return b.log(_checked_tail(d, problem.x, upper, strict))
        case Prob():
            return _checked_interval(d, problem.a, problem.b, strict)
        case Pmf():
            return _checked_atom(d, problem.x, strict)
        case Pdf():
            return _checked_density(d, problem.x, strict)
        case Quantile():
            return _checked_quantile(d, problem.p, strict)
        case StopLoss():
            premium = _excess(d, b.real(problem.d))
            _require_in_range(b.mid(premium) != 0 or not d.law.doubt or _is_empty(d, problem.d, True))
            return premium
        case ExpectedShortfall():
            quantile = _checked_quantile(d, problem.p, strict=False)
            return quantile + _excess(d, quantile) / b.real(1 - problem.p)
        case Moment():
            _require(not strict or d.resolves_moment(problem.k), ", which may not exist")
            return d._expect(lambda x: b.power(x, problem.k))
    assert isinstance(problem, Transform)
    s = b.complex(b.real(problem.s_real), b.real(problem.s_imag)) if problem.is_complex else b.real(problem.s_real)
    value = d._expect(lambda x: b.exp(-x * s))
    _require(not strict or d.agrees(value, d.coarser._expect(lambda x: b.exp(-x * s))), ", which may not exist")
    return value


def _excess(d: LatticeDistribution, retention: Number) -> Number:
    """E[max(X - retention, 0)], with a mesh on the continuous part from the retention on."""
    b, atoms, continuous = d.backend, d.law.atoms, d.law.continuous
    rules = [(atoms.points, atoms.masses)] if atoms else []
    if continuous and (beyond := part_above(continuous, retention)):
        rules += quadrature_rules(beyond, d.mesh)
    return sum((b.sum(weights * b.maximum(points - retention, 0)) for points, weights in rules), b.real(0))


def _require(is_resolved: bool, remark: str = "") -> None:
    if not is_resolved:
        raise UnableError(f"the lattice does not resolve this value{remark}: {ADVICE}")


def _require_in_range(is_inside: bool) -> None:
    if not is_inside:
        raise UnableError(f"the point is beyond the lattice's truncation, where it would give 0: {ADVICE}")


def _tail(d: LatticeDistribution, x: Constant, upper: bool) -> Number:
    """Which atoms count is decided exactly, not at the backend's precision."""
    b, atoms, continuous = d.backend, d.law.atoms, d.law.continuous
    value = (continuous.sf if upper else continuous.cdf)(b.array([x]))[0] if continuous else b.real(0)
    if atoms:
        count = atoms.rank(x)[1]
        value += b.sum(atoms.masses[count:] if upper else atoms.masses[:count])
    return value


def _is_empty(d: LatticeDistribution, x: Constant, upper: bool) -> bool:
    """Whether the support shows that tail to be zero."""
    end = d.variable.support.upper if upper else d.variable.support.lower
    if end is None:
        return False
    return x >= end if upper else x <= end and (x != end or has_atom_at(d.variable, x) is False)


def _checked_tail(d: LatticeDistribution, x: Constant, upper: bool, strict: bool) -> Number:
    b = d.backend
    if _is_empty(d, x, upper) or _is_empty(d, x, not upper):
        return b.real(int(_is_empty(d, x, not upper)))
    value = _tail(d, x, upper)
    if d.law.doubt:
        _require_in_range(b.mid(value) != 0)
        _require(not strict or (b.mid(value) >= d.floor and d.agrees(value, _tail(d.coarser, x, upper))))
        _require(not strict or _is_clear_of_lumps(d, [x], value))
    return value


def _is_clear_of_lumps(d: LatticeDistribution, ends: list[Constant], value: Number) -> bool:
    """A lump can misplace no more than the tail that it is in."""
    b, x = d.backend, d.backend.array(ends)
    return not np.any(d.is_lumped(x) & (b.mid(d.smaller_tail(x)) > b.mid(value * b.real(SLIGHT))))


def _interval(d: LatticeDistribution, lower: Constant, upper: Constant) -> tuple[Number, Number]:
    """The probability, and the smaller of the two tails that contain the interval."""
    b, atoms, continuous = d.backend, d.law.atoms, d.law.continuous
    left, right = _tail(d, upper, False), _tail(d, lower, True)
    value = b.sum(atoms.masses[atoms.rank(lower)[1] : atoms.rank(upper)[1]]) if atoms else b.real(0)
    if continuous:
        ends = b.array([lower, upper])
        tails = continuous.cdf(ends) if b.mid(left) < b.mid(right) else -continuous.sf(ends)
        difference = tails[1] - tails[0]
        # Where the difference has lost half its digits, the interval is short enough for a midpoint rule.
        is_short = b.mid(b.abs(difference)) < b.mid(b.abs(tails[0]) * b.ldexp(1, -(b.bits // 2)))
        middle = continuous.pdf(b.array([(lower + upper) / 2]))[0]
        is_gap = b.mid(b.abs(middle * b.real(upper - lower))) > b.mid(b.abs(tails[0]) * b.ldexp(1, 1 - b.bits // 2))
        value += middle * b.real(upper - lower) if is_short and not is_gap and b.mid(middle) != 0 else difference
    return value, b.minimum(left, right)


def _checked_interval(d: LatticeDistribution, lower: Constant, upper: Constant, strict: bool) -> Number:
    b = d.backend
    if lower == upper or _is_empty(d, lower, True) or _is_empty(d, upper, False):
        return b.real(0)
    value, tail = _interval(d, lower, upper)
    if d.law.doubt:
        is_lost = d.is_lost_density(b.array([(lower + upper) / 2]), b.array([value]))[0]
        _require_in_range(b.mid(tail) != 0 and not is_lost)
        _require(not strict or (b.mid(tail) >= d.floor and d.agrees(value, _interval(d.coarser, lower, upper)[0])))
        _require(not strict or _is_clear_of_lumps(d, [lower, upper], value))
    return value


def _checked_atom(d: LatticeDistribution, x: Constant, strict: bool) -> Number:
    b, atoms = d.backend, d.law.atoms
    is_atom = has_atom_at(d.variable, x)
    if is_atom is False:
        return b.real(0)
    d.require_listed_atoms()
    first, stop = atoms.rank(x) if atoms else (0, 0)
    if atoms is None or first == stop:
        _require_in_range(not d.law.doubt or (not is_atom and 0 < first < len(atoms or ())))
        return b.real(0)
    value = b.sum(atoms.masses[first:stop])
    _require(not strict or not atoms.doubt or b.mid(value) >= b.mid(b.real(10 * atoms.doubt)) or _repeats(d, x, value))
    return value


def _repeats(d: LatticeDistribution, x: Constant, value: Number) -> bool:
    """Whether a mass above the noise of a transform is the same with more truncation."""
    b, atoms = d.backend, d.coarser.law.atoms
    is_clear = b.mid(value) >= b.mid(b.real(2**10 * b.epsilon))
    return bool(is_clear and atoms and d.agrees(value, b.sum(atoms.masses[slice(*atoms.rank(x))])))


def _checked_quantile(d: LatticeDistribution, p: Constant, strict: bool) -> Number:
    b, doubt = d.backend, d.law.doubt
    _require(b.mid(b.real(min(p, 1 - p))) != 0, ", whose level underflows")
    x = d.quantiles(b.array([p]), b.array([1 - p]))
    if doubt and (d.is_possible(x)[0] or not d.variable.has_atoms):
        tail = min(p, 1 - p)
        _require(tail > min(doubt, d.mesh.eps), ", whose tail is below its truncation or noise")
        _require(not strict or (b.mid(b.real(tail)) >= d.floor and d.is_resolved(x)[0]))
        if strict:
            d.warn_of_few_digits(*d.quantile_pair(b.array([p]), b.array([1 - p]), x))
    return x[0]


def _checked_density(d: LatticeDistribution, x: Constant, strict: bool) -> Number:
    b = d.backend
    if d.variable.support.excludes(x):
        return b.real(0)
    point = b.array([x])
    value = d._pdf(point)
    _require_in_range(not np.any(d.is_lost_density(point, value)))
    _require(not strict or d.is_resolved(point, density=True)[0])
    return value[0]
