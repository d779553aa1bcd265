"""The installed scipy.stats against certified values, from the middle to 1e-300 in both tails.

SciPy's digits are measurements, not claims, so a release that has more of them changes the tables and no verdict.
"""

import math
from collections.abc import Sequence
from importlib.metadata import version

from precisionlab.problems import Problem
from precisionlab.reporting import Code, Figure, Panel, Report, Section, Series, Table
from precisionlab.reporting.claims import Claim
from precisionlab.solving.evaluation import evaluate
from precisionlab.studies.base import Study, Workbench
from precisionlab.studies.scipy_stats.cases import CASES, EXAMPLES, LEVELS, Case, points_of
from precisionlab.studies.scipy_stats.measuring import MOST_DIGITS, Measurement, correct_digits, is_a_double, measure

ENOUGH_DIGITS = 12
_COLUMNS = (("pdf", "pmf"), ("cdf",), ("sf",), ("logcdf",), ("logsf",), ("ppf",), ("isf",))

Measurements = Sequence[Measurement]


def references() -> dict[Problem, int]:
    return {problem: 30 for case in CASES for point in points_of(case) for problem in (point.tail, point.density)}


def build(bench: Workbench) -> Report:
    found = {case: [each for point in points_of(case) for each in measure(point, bench.reference)] for case in CASES}
    return report(found, control(bench))


def control(bench: Workbench) -> Claim:
    """Shows that the loss of digits is not in the inputs."""
    truths = {problem: bench.reference(problem).to_arb() for problem in references()}
    digits = [
        correct_digits(float(evaluate(problem, "closed-form")), truth)
        for problem, truth in truths.items()
        if is_a_double(truth)
    ]
    statement = f"Doubles are enough: `closed-form` on float64 gets all {len(digits)} tails and densities."
    return Claim("control", statement, f"≥ {ENOUGH_DIGITS} digits", _shown(min(digits)), min(digits) >= ENOUGH_DIGITS)


def report(found: dict[Case, list[Measurement]], claim: Claim) -> Report:
    everything = [each for measurements in found.values() for each in measurements]
    examples = [each for each in everything if each.point in EXAMPLES and each.function == "sf"]
    levels = ", ".join(f"{level:g}" for level in LEVELS)
    method = [
        f"Each distribution is asked near its quantiles of {levels} in each tail, as far as a double reaches. Every "
        "parameter and argument is the exact double that SciPy sees. `cdf`, `logcdf` and `ppf` are asked in the left "
        "tail and `sf`, `logsf` and `isf` in the right. A true value outside the range of normal doubles is left out.",
        "Tails and densities are certified to 30 digits. The true `ppf` and `isf` are one Newton step from those, "
        "which is accurate to about as many but is not a proof. The quantiles of discrete families are not measured.",
        "One set of parameters and a few points a family can show a fault, but not that there is none.",
    ]
    return Report(
        title="scipy.stats from the middle to 1e-300",
        source=f"SciPy {version('scipy')}, every distribution that from_scipy takes",
        findings=[*_findings(found, everything), *(_sentence(each) for each in examples)],
        claims=[claim],
        sections=[
            Section("Correct digits", [_digits_table(found), _figure(found)]),
            Section("The worst inputs", [_worst_table(found)]),
            Section("Method", method),
        ],
    )


def _worst(measurements: Measurements) -> Measurement:
    """Of those with the fewest whole digits, the one nearest the middle."""
    return min(measurements, key=lambda each: (int(each.digits), each.depth))


def _is_short(measurements: Measurements) -> bool:
    return any(each.digits < ENOUGH_DIGITS for each in measurements)


def _shown(digits: float) -> str:
    """Rounded down, so that 11.96 does not pass for 12."""
    return f"{math.floor(10 * digits) / 10:.1f}"


def _sentence(each: Measurement) -> str:
    return f"`{each.call}` gives {each.value:.3g}, and is truly {float(each.truth):.3g}: {_shown(each.digits)} digits."


def _findings(found: dict[Case, list[Measurement]], everything: Measurements) -> list[str]:
    good = sum(not _is_short(measurements) for measurements in found.values())
    short, lost = (sum(each.digits < least for each in everything) for least in (ENOUGH_DIGITS, 1))
    failing = [f"`{case.name}`" for case, each in found.items() if _is_short(_only(each, "cdf", "sf"))]
    return [
        f"In SciPy {version('scipy')}, {good} of {len(found)} distributions have {ENOUGH_DIGITS} correct digits in "
        f"every function at every point. Of {len(everything):,} values, {short} have fewer and {lost} have none.",
        f"A `cdf` or an `sf` has fewer than {ENOUGH_DIGITS} digits in {', '.join(failing) or 'no distribution'}.",
    ]


def _only(measurements: Measurements, *functions: str) -> list[Measurement]:
    return [each for each in measurements if each.function in functions]


def _digits_table(found: dict[Case, list[Measurement]]) -> Table:
    rows = []
    for case, measurements in found.items():
        fewest = (min((each.digits for each in _only(measurements, *names)), default=None) for names in _COLUMNS)
        depths = (max(each.depth for each in measurements if each.point.upper == upper) for upper in (False, True))
        reach = " / ".join(f"{10**-depth:.0e}" for depth in depths)
        rows.append((Code(case), *(None if x is None else _shown(x) for x in fewest), reach))
    caption = f"The fewest correct digits of each function, shown as at most {MOST_DIGITS:g}."
    return Table("digits", caption, ("distribution", *map(", ".join, _COLUMNS), "smallest left / right tail"), rows)


def _worst_table(found: dict[Case, list[Measurement]]) -> Table:
    groups = (_only(measurements, *names) for measurements in found.values() for names in _COLUMNS)
    rows = [
        (Code(each.call), repr(each.value), repr(float(each.truth)), _shown(each.digits))
        for each in (_worst(group) for group in groups if _is_short(group))
    ]
    caption = f"For each function with fewer than {ENOUGH_DIGITS} digits, its worst input nearest the middle."
    return Table("worst-inputs", caption, ("call", "SciPy", "true value", "correct digits"), rows)


def _figure(found: dict[Case, list[Measurement]]) -> Figure:
    def panel(function: str) -> Panel:
        series = []
        for case, measurements in found.items():
            if _is_short(curve := sorted(_only(measurements, function), key=lambda each: each.depth)):
                series.append(Series(str(case), [each.depth for each in curve], [each.digits for each in curve]))
        series.append(Series("", [0.5, 300], [ENOUGH_DIGITS] * 2, "guide"))
        return Panel(function, "-log10 of the tail", "correct digits", series, x_scale="log", y_limits=(-0.5, 16.5))

    caption = f"The tails and quantiles that fall below {ENOUGH_DIGITS} digits (dashed), and where they do."
    return Figure("digits-by-depth", caption, [panel(function) for function in ("cdf", "sf", "ppf", "isf")])


STUDY = Study(references, build)
