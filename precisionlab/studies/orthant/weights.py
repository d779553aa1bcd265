"""The filter's weights: the digits that formula (4) loses, and where its series should take over."""

import math
from itertools import count

from precisionlab.backends import Backend, get_backend
from precisionlab.methods.orthant.filter_step import (
    closed_form_weights,
    reflected_weights,
    series_order,
    series_weights,
)
from precisionlab.reporting import Figure, Panel, Section, Series, Table
from precisionlab.reporting.claims import Claim, Verdict
from precisionlab.studies.base import Workbench
from precisionlab.studies.orthant.cases import Part

BACKENDS = ("float32", "float64", "mp128", "mp256", "mp512")
AS_PRINTED, REFLECTED, SERIES = "(4) as printed", "(4) reflected", "series of order 14"
_FORMULAS = {
    AS_PRINTED: closed_form_weights,
    REFLECTED: reflected_weights,
    SERIES: lambda b, offsets, width: series_weights(b, offsets, width, 14),
}
_SAMPLES = [k / 2 + 0.1 for k in range(-16, 16)]
"""Offsets, in widths."""


def weight_errors(b: Backend, width: float) -> dict[str, float]:
    """Each formula's largest absolute error over the kernel. ξ itself peaks near 0.4."""
    with b.scope():
        w, offsets = b.real(width), b.array([c * width for c in _SAMPLES])
        inputs = [b.snapshot(x).to_mpmath() for x in (w, *offsets)]
        found = {
            name: [b.snapshot(formula(b, offsets[k : k + 1], w)[0]).to_mpmath() for k in range(len(offsets))]
            for name, formula in _FORMULAS.items()
        }
    wide = get_backend(f"mp{2 * b.bits}")
    with wide.scope():
        exact = wide.array([reflected_weights(wide, wide.array([x]), wide.real(inputs[0]))[0] for x in inputs[1:]])
        return {name: float(wide.abs(wide.array(values) - exact).max()) for name, values in found.items()}


def error_curves(backend: str) -> dict[str, list[float]]:
    """From width 1/2 to well past where the series wins; in fine steps up to 16."""
    curves: dict[str, list[float]] = {name: [] for name in ("width", *_FORMULAS)}
    for k in count(-4):
        if k > 16 and k % 4:
            continue
        width = round(2 ** (k / 4), 3)
        for name, value in {"width": width, **weight_errors(get_backend(backend), width)}.items():
            curves[name].append(value)
        if width >= 16 and curves[SERIES][-1] < curves[REFLECTED][-1] / 1000:
            break
    return curves


def crossing(curves: dict[str, list[float]], formula: str) -> tuple[float, float]:
    """The width at which the series gets better than the formula, and the error there, by interpolating logarithms."""
    gaps = [math.log(series / closed) for series, closed in zip(curves[SERIES], curves[formula], strict=True)]
    k = max(k for k, gap in enumerate(gaps) if gap > 0)
    share = gaps[k] / (gaps[k] - gaps[k + 1])
    width, error = (curves[name][k] ** (1 - share) * curves[name][k + 1] ** share for name in ("width", SERIES))
    return width, error


def formula_four(bench: Workbench) -> Part:
    curves = dict(zip(BACKENDS, bench.map(error_curves, [(name,) for name in BACKENDS]), strict=True))
    at_four = {
        name: {key: values[own["width"].index(4)] for key, values in own.items()} for name, own in curves.items()
    }
    panels, table, lost = [], [], {}
    for name, own in curves.items():
        b = get_backend(name)
        lost[name] = [math.log10(at_four[name][formula]) + b.digits for formula in (AS_PRINTED, REFLECTED)]
        width, error = crossing(own, REFLECTED)
        printed_width, _ = crossing(own, AS_PRINTED)
        table.append([name, *lost[name], printed_width, width, math.log10(error) + b.digits, series_order(b.digits, 4)])
        series = [Series(formula, own["width"], own[formula], "line") for formula in _FORMULAS]
        series.append(Series("epsilon", own["width"], [float(b.epsilon)] * len(own["width"]), "guide"))
        panels.append(Panel(name, "width in spacings", "largest absolute error", series, "log2", "log"))
    columns = [
        *("backend", "digits lost at width 4, as printed", "digits lost at width 4, reflected"),
        *("order 14 wins from, as printed", "order 14 wins from, reflected", "digits lost there, reflected"),
        "order that craig uses from 4",
    ]
    double, (best_switch, _) = at_four["float64"], crossing(curves["float64"], REFLECTED)
    return Part(
        f"As printed, formula (4) loses {lost['float64'][0]:.1f} digits at width 4; evaluated on the left of the "
        f"kernel only, {lost['float64'][1]:.1f}. Its series of order 14 should take over at width {best_switch:.1f} in "
        f"doubles, but not before {crossing(curves['mp128'], REFLECTED)[0]:.0f} in 128 bits.",
        Section(
            "Formula (4) and its series",
            [
                "Formula (4) is a fourth difference of terms that grow as the fourth power of the width σ/Δ, and "
                "most on the right of the kernel, where Φ is near 1. The weights are even, so `craig` evaluates them "
                "on the left. The paper does not print its series; ours integrates the kernel's Taylor series against "
                "the cubic's cardinal function. `craig` switches at width 4 on every backend and raises the order "
                "with the precision, which keeps the loss near three digits.",
                Figure("weights", "The error of the filter's weights, which peak near 0.4.", panels[:4]),
                Table("series_switch", "Digits lost are log10 of the error over epsilon.", columns, table),
            ],
        ),
        [
            Claim.at_most(
                "after (4)",
                "In doubles, (4) is close to machine accuracy up to width 4. Ours is its absolute error there",
                "2.2e-16",
                double[AS_PRINTED],
                slack=100,
                expected=Verdict.DIFFERS,
                reason="The terms of the fourth difference reach about 1e5 on the right of the kernel, and cancel.",
            ),
            Claim.at_most(
                "after (4)",
                "In doubles, a series of order 14 is excellent from width 4. Ours is its absolute error there",
                "2.2e-16",
                double[SERIES],
                slack=100,
            ),
            Claim.near("after (4)", "The width at which that series should take over in doubles", "4", best_switch, 2),
        ],
    )
