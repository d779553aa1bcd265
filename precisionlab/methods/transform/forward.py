"""The rules as methods for `laplace_transform` and `chf`, and their derivatives."""

import math
from functools import partial
from typing import Any

from precisionlab.backends import Backend, Number, get_backend
from precisionlab.errors import InputError, UnsupportedError, unknown_name
from precisionlab.language import as_problem
from precisionlab.methods.base import Method, Setting, Settings, check_memory, second_run, whole_number
from precisionlab.methods.transform.cumulant import Cumulant, cumulant_of
from precisionlab.methods.transform.logarithms import nepers
from precisionlab.methods.transform.question import refuse_compound
from precisionlab.methods.transform.rules import HIGH_FREQUENCIES_ONLY, RULES, Quadrature, Rule
from precisionlab.methods.transform.series import Expansion, default_samples
from precisionlab.problems import Problem, parameters
from precisionlab.problems.quantities import Chf, Transform

_HIGHEST_DERIVATIVE = 10_000
_LEFT_HALF_PLANE_SPARE = 4
"""Near the negative axis two saddle points meet, and a path through them needs more nodes."""


def planned_terms(rule: Rule, cumulant: Cumulant, depth: float, given: int | None) -> int | None:
    """The rule's number of terms, by default enough for exp(-depth) in the whole sum. None for a closed formula."""
    if rule.default_terms is None:
        return None
    if given is not None and given > rule.most_terms:
        raise InputError(f"rule {rule.name} takes at most {rule.most_terms:,} terms, not {given:,}")
    return given or rule.default_terms(max(cumulant.sigmas), depth + math.log(cumulant.copies))


def more_nodes(count: int) -> int:
    """For a second run, whose nodes are all new."""
    return count + 2 * (count // 16 + 1)


def _check_domain(problem: Transform, cumulant: Cumulant) -> None:
    for family, term in cumulant.families():
        if family.cgf_domain.excludes(-problem.s_real * term.scale):
            is_continued = problem.s_imag != 0 and family.support.is_non_negative
            if not is_continued:
                raise InputError(f"{problem.name} is infinite at this s, because that of {family} is")


def _plan(rule: Rule, problem: Problem, b: Backend, given: Settings) -> Settings:
    if not isinstance(problem, Transform):
        raise UnsupportedError(
            f"{rule.name} computes only laplace_transform and chf: "
            f"for a cdf, sf or pdf name an inversion, such as talbot with transform={rule.name}"
        )
    refuse_compound(rule.name, problem.variable)
    cumulant = cumulant_of(problem.variable)
    if not cumulant.sigmas:
        raise UnsupportedError(f"{rule.name} is a rule for lognormal terms, and there are none: use closed-form")
    _check_domain(problem, cumulant)
    scales = [term.scale for _, term in cumulant.lognormals]
    if rule.name == "barouch-kaufman":
        size = problem.s_real**2 + problem.s_imag**2
        if any(size * scale**2 <= 1 for scale in scales):
            raise UnsupportedError(HIGH_FREQUENCIES_ONLY)
    terms = planned_terms(rule, cumulant, nepers(b), given.get("terms"))
    if terms is None:
        return {}
    if rule.name == "rotated" and "terms" not in given and any(problem.s_real * scale < 0 for scale in scales):
        terms *= _LEFT_HALF_PLANE_SPARE
    check_memory(b, 20 * terms)
    return {"terms": terms}


def _point(problem: Transform, b: Backend) -> Number:
    return b.real(problem.s_real) if problem.s_imag == 0 else b.complex(problem.s_real, problem.s_imag)


def _in_kind(problem: Transform, b: Backend, value: Number) -> Number:
    return b.complex(b.re(value), b.im(value)) if problem.is_complex else b.re(value)


def _run(rule: Rule, problem: Transform, b: Backend, terms: int = 0) -> Number:
    cumulant = cumulant_of(problem.variable)(b, b.array([_point(problem, b)]), Quadrature(rule, terms))
    return _in_kind(problem, b, b.exp(cumulant[0]))


def derivatives(
    problem: Problem | str,
    order: int,
    method: str = "rotated",
    backend: str | Backend = "float64",
    terms: int | None = None,
) -> Any:
    """A `laplace_transform` and its derivatives by s, or a `chf` and its derivatives by w, up to that order.

    Returns order + 1 values in the backend's own type. Nothing about them is certified.
    """
    problem, b = as_problem(problem), get_backend(backend)
    if method not in RULES:
        raise unknown_name("transform rule", str(method), RULES)
    count = whole_number(0, _HIGHEST_DERIVATIVE)("the order of the derivative", order) + 1
    given = {} if terms is None else {"terms": parameters.count("terms", terms)}
    with b.scope():
        quadrature = Quadrature(RULES[method], _plan(RULES[method], problem, b, given).get("terms", 0))
        assert isinstance(problem, Transform)
        check_memory(b, 20 * count * quadrature.terms)
        expansion = Expansion(b, count, quadrature, default_samples(nepers(b), count))
        unit = b.complex(0, 1) if isinstance(problem, Chf) else b.real(-1)
        coefficients = expansion.of(cumulant_of(problem.variable), _point(problem, b), b.real(1))
        values = coefficients * b.array([math.factorial(j) for j in range(count)]) * _powers(b, unit, count)
        return b.to_user(_in_kind(problem, b, values))


def _powers(b: Backend, unit: Number, count: int) -> Any:
    """Of -1 or i, exactly."""
    cycle = [b.real(1), unit, unit * unit, unit * unit * unit]
    return b.array([cycle[j % 4] for j in range(count)])


_EXAMPLES = {
    "rotated": "laplace_transform(LogNormal(0, 1), 1 + 2j)",
    "lambert": "chf(LogNormal(0, 1), 2)",
    "holgate": "chf(LogNormal(0, 0.25), 2)",
    "barouch-kaufman": "laplace_transform(LogNormal(0, 4), 1e12)",
}


def _more_terms(settings: Settings) -> Settings:
    return {"terms": more_nodes(settings["terms"])}


def _method(rule: Rule) -> Method:
    is_formula = rule.default_terms is None
    summary = "has no effect on this closed formula" if is_formula else "the number of quadrature nodes"
    return Method(
        rule.name,
        f"the lognormal transform: {rule.summary}",
        partial(_run, rule),
        partial(_plan, rule),
        (Setting("terms", summary, whole_number(2)),),
        example=_EXAMPLES.get(rule.name, "laplace_transform(LogNormal(0, 1), 0.6)"),
        example_settings={} if is_formula else {"terms": 24},
        limited_by="method" if is_formula else "terms",
        doubt=None if is_formula else second_run(partial(_run, rule), _more_terms),
    )


FORWARD = tuple(_method(rule) for rule in RULES.values())
