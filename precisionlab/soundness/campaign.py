"""Many trials, and their summary."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from precisionlab.certifiers import CERTIFIERS
from precisionlab.errors import UnableError
from precisionlab.results.status import Status
from precisionlab.results.tables import aligned
from precisionlab.running.files import json_text
from precisionlab.running.isolation import Failure
from precisionlab.running.runner import Runner, Task
from precisionlab.soundness.checks import Check, Verdict
from precisionlab.soundness.naive.reading import BREAKDOWNS
from precisionlab.soundness.runs import Outcome
from precisionlab.soundness.trial import trial

Record = dict[str, Any]
_FORMAT_VERSION = 1


def run_campaign(problems: Sequence[str], budget: float, runner: Runner) -> list[Record]:
    tasks = [Task(partial(trial, text, budget), f"soundness {_stamp()} {budget} {text}") for text in problems]
    results = runner.run(tasks, "checking")
    return [_lost(text, r) if isinstance(r, Failure) else r for text, r in zip(problems, results, strict=True)]


@cache
def _stamp() -> str:
    """The store follows the numerical code, but not the checks."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]


def _lost(text: str, failure: Failure) -> Record:
    """A trial whose worker hung or died."""
    hung = failure.status == Status.TIMEOUT
    return {
        "problem": text,
        "outcome": (Outcome.TIMED_OUT if hung else Outcome.CRASHED).value,
        "runs": [],
        "checks": [] if hung else [[Check.CRASH.value, Verdict.FAULT.value, []]],
        "faults": [] if hung else [f"'{Check.CRASH}' fails: {failure.message}"],
        "overruns": [failure.message] if hung else [],
        "no_naive_value": None,
        "seconds": 0,
    }


def check_oracle_ran(records: Sequence[Record]) -> None:
    """Some problems are beyond the oracle. But if it broke down and judged none, the campaign is no pass."""
    reasons = Counter(record["no_naive_value"] for record in records if record["no_naive_value"])
    has_judged = any(check == Check.MPMATH for record in records for check, _, _ in record["checks"])
    if not has_judged and any(reason.startswith(BREAKDOWNS) for reason in reasons):
        raise UnableError(f"the mpmath oracle could not run, so it judged no enclosure: {_counted(reasons)}")


def trials_text(records: Sequence[Record]) -> str:
    return json_text([{**record, "format_version": _FORMAT_VERSION} for record in records])


def is_trials_file(content: bytes) -> bool:
    try:
        records = json.loads(content)
        versions = [
            record.get("format_version", 1) for record in records if {"runs", "no_naive_value"} <= record.keys()
        ]
        return len(versions) == len(records) and max(versions) <= _FORMAT_VERSION
    except (ValueError, TypeError, AttributeError, RecursionError):
        return False


def summary(records: Sequence[Record]) -> str:
    outcomes = Counter(record["outcome"] for record in records)
    unsure = Counter(record["no_naive_value"] for record in records if record["no_naive_value"])
    faulty = sum(bool(record["faults"]) for record in records)
    lines = [
        f"{len(records)} problems: {_counted(outcomes)}",
        f"no mpmath value for {unsure.total()} of those with an enclosure" + f": {_counted(unsure)}" * bool(unsure),
        f"{sum(record['seconds'] for record in records):.0f} s of processor time, "
        f"{sum(bool(record['overruns']) for record in records)} overran the budget, {faulty} with a fault",
    ]
    return "\n\n".join((_by_certifier(records), _by_check(records), "\n".join(lines)))


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{number} {name}" for name, number in counts.most_common())


def _by_certifier(records: Sequence[Record]) -> str:
    counts = Counter((run["certifier"], run["outcome"]) for record in records for run in record["runs"])
    for record in records:
        for check, verdict, names in record["checks"]:
            if verdict == Verdict.FAULT or (verdict == Verdict.HOLDS and check in (Check.CERTIFIERS, Check.MPMATH)):
                counts.update((name, "faults" if verdict == Verdict.FAULT else check) for name in set(names))
    columns = {**{outcome.value: outcome.value for outcome in Outcome}, "faults": "faults"}
    columns |= {"agrees with another": Check.CERTIFIERS.value, "with mpmath": Check.MPMATH.value}
    rows = ([each.name, *(counts[each.name, key] for key in columns.values())] for each in CERTIFIERS)
    return aligned(["certifier", *columns], rows, columns)


def _by_check(records: Sequence[Record]) -> str:
    counts = Counter((check, verdict) for record in records for check, verdict, _ in record["checks"])
    verdicts = [verdict.value for verdict in Verdict]
    rows = ([check.value, *(counts[check.value, verdict] for verdict in verdicts)] for check in Check)
    return aligned(["check", *verdicts], rows, verdicts)
