"""Every certifier that applies to one problem, one at a time, and every check on what they prove."""

import time
from collections.abc import Sequence
from typing import Any

from flint import acb, arb, ctx

from precisionlab.certifiers import CERTIFIERS
from precisionlab.certifiers.base import Certifier
from precisionlab.language import as_problem
from precisionlab.problems.quantities import Cdf, Sf
from precisionlab.soundness import checks
from precisionlab.soundness.checks import Finding, Verdict
from precisionlab.soundness.naive.integration import UnsureError
from precisionlab.soundness.runs import Outcome, Run, run_alone

COARSE, FINE = 10, 40
_FEWER_DIGITS = {"bracket": 2}
"""Asked for ten digits, it would only use up its time."""
_CHECKING_BITS = 1024
_OVERRUN_SECONDS = 2


def trial(text: str, budget: float, certifiers: Sequence[Certifier] = CERTIFIERS) -> dict[str, Any]:
    """What happened, as plain data. Each run has `budget` seconds of the processor, and the naive value twice that."""
    start, problem = time.process_time(), as_problem(text)
    applicable = [each for each in certifiers if each.applies(problem)]
    firsts = [run_alone(each, problem, _FEWER_DIGITS.get(each.name, COARSE), budget) for each in applicable]
    proved = [run for run in firsts if run.outcome == Outcome.PROVED]
    refined = [(run, run_alone(run.certifier, problem, FINE, budget)) for run in proved if run.digits == COARSE]
    complements = []
    if isinstance(problem, Cdf | Sf):
        other = (Sf if isinstance(problem, Cdf) else Cdf)(problem.variable, problem.x)
        able = [run for run in proved if run.certifier.applies(other)]
        complements = [(run, run_alone(run.certifier, other, run.digits, budget)) for run in able]
    runs = [*firsts, *(second for _, second in refined + complements)]
    enclosing = [run for run in (*firsts, *(fine for _, fine in refined)) if run.enclosure]
    tightest = {run.certifier.name: run for run in sorted(enclosing, key=_digits)}
    unsure = None
    with ctx.workprec(_CHECKING_BITS):
        findings = [finding for run in runs for finding in checks.check_alone(run)]
        findings += [finding for pair in refined for finding in checks.check_precisions(*pair)]
        findings += checks.check_certifiers(list(tightest.values()))
        findings += [checks.check_complement(tightest[r.certifier.name], c) for r, c in complements if c.enclosure]
        try:
            findings += checks.check_naive(text, list(tightest.values()), 2 * budget) if tightest else ()
        except UnsureError as reason:
            unsure = str(reason)
    return {
        "problem": text,
        "outcome": _overall(firsts).value,
        "runs": [_run_record(run) for run in firsts],
        "checks": [[f.check.value, f.verdict.value, [run.certifier.name for run in f.runs]] for f in findings],
        "faults": [_fault_text(finding) for finding in findings if finding.verdict == Verdict.FAULT],
        "overruns": [f"{run} took {run.seconds:.1f} s" for run in runs if run.seconds > budget + _OVERRUN_SECONDS],
        "no_naive_value": unsure,
        "seconds": round(time.process_time() - start, 3),
    }


def _digits(run: Run) -> int:
    return run.enclosure.digits if run.enclosure else 0


def _overall(runs: list[Run]) -> Outcome:
    if any(_digits(run) >= COARSE for run in runs):
        return Outcome.PROVED
    outcomes = {Outcome.SHORT if run.outcome == Outcome.PROVED else run.outcome for run in runs}
    if Outcome.REFUSED in outcomes and Outcome.SHORT not in outcomes:
        return Outcome.REFUSED
    return min(outcomes, key=list(Outcome).index, default=Outcome.NO_DIGIT)


def _run_record(run: Run) -> dict[str, Any]:
    return {
        "certifier": run.certifier.name,
        "outcome": run.outcome.value,
        "reason": run.error and str(run.error),
        "seconds": round(run.seconds, 3),
    }


def _fault_text(finding: Finding) -> str:
    shown = (x.str(FINE + 5) if isinstance(x, arb | acb) else repr(x) for x in finding.evidence)
    return f"'{finding.check}' fails for {' and '.join(map(str, finding.runs))}: {' '.join(shown)}"
