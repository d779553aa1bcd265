"""Chooses the points of each case that plan.json lacks. Run it with `python -m` after adding a name or shapes.

The points come from proved quantiles, so no function under test chooses them. They are stored because that is slow.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

from flint import arb, ctx

from precisionlab.errors import CertificationError, InputError
from precisionlab.problems import Problem
from precisionlab.running.files import write_atomically
from precisionlab.solving.certification import certify
from precisionlab.studies.scipy_stats import cases
from precisionlab.studies.scipy_stats.cases import CASES, DIGITS, LEVELS, MOMENTS, Case, Point, quantile_of
from precisionlab.studies.scipy_stats.shapes import GIVEN_POINTS

_SECONDS = 3
"""What cannot be proved so soon is left out, so that regenerating the references takes minutes."""
_SMALLEST, _LARGEST = 1e-305, 1e305
_LARGEST_COUNT = 10**6
"""SciPy adds up the masses of many counts one by one."""


def _proved(problem: Problem, digits: int = DIGITS + 8) -> arb | None:
    try:
        value = certify(problem, digits, _SECONDS).to_arb()
    except (CertificationError, InputError):
        return None
    return value.real


def _near(case: Case, quantile: arb, upper: bool) -> float | None:
    """A double with four digits in its distance from the end. None if no double is that far into the tail."""
    end = float(case.variable.support.ends[upper])
    if case.variable.has_atoms:
        k = min(round(float(quantile)), float(case.variable.support.ends[1]) - 1)
        return k if abs(k) <= _LARGEST_COUNT or math.isfinite(end) else None
    origin = end if math.isfinite(end) else 0
    with ctx.workprec(128):
        x = origin + float(f"{float(quantile - origin):.4g}")
    return x if _SMALLEST < abs(x) < _LARGEST and abs(x - end) > 16 * math.ulp(x) else None


def _side(case: Case, upper: bool) -> Iterator[tuple[float, float | None]]:
    if given := GIVEN_POINTS.get(str(case)):
        yield from ((x, None) for x in given[upper])
        return
    previous, is_quick = None, not case.variable.has_atoms
    for level in LEVELS:
        problem = quantile_of(case, level, upper)
        if (rough := _proved(problem, 20 if math.isfinite(case.variable.support.ends[upper]) else 6)) is None:
            if previous is None and level == LEVELS[0]:  # it may be exactly 0, or a tie
                continue
            return
        if (x := _near(case, rough, upper)) is None or x == previous:
            return
        point = Point(case, previous := x, upper)
        if _proved(point.tail) is None or _proved(point.density) is None:
            return
        is_quick = is_quick and _proved(problem) is not None
        yield x, level if is_quick else None


def planned(case: Case) -> dict[str, Any]:
    moments = [name for name, kind in MOMENTS.items() if (x := _proved(kind(case.variable))) is not None and x != 0]
    return {"left": list(_side(case, False)), "right": list(_side(case, True)), "moments": moments}


def main() -> None:
    known = cases.plan()
    for case in CASES:
        if str(case) not in known:
            known[str(case)] = planned(case)
            print(case, *(f"{len(entries)} {key}" for key, entries in known[str(case)].items()), flush=True)
        rows = ",\n".join(f' "{each}": {json.dumps(known[str(each)])}' for each in CASES if str(each) in known)
        head = f'"format": "{cases.PLAN_FORMAT}", "version": {cases.PLAN_VERSION}'
        write_atomically(cases.PLAN_PATH, f'{{{head}, "cases": {{\n{rows}\n}}}}\n')


if __name__ == "__main__":
    main()
