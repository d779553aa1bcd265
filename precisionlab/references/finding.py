"""Getting reference values: stored ones where they are tight enough, and new proofs otherwise."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from precisionlab.backends import Snapshot
from precisionlab.errors import CertificationError
from precisionlab.problems import Problem
from precisionlab.references.files import stored_reference
from precisionlab.results.enclosure import Enclosure
from precisionlab.running.isolation import Failure
from precisionlab.running.runner import Runner, Task
from precisionlab.solving.certification import certify, certify_each

DEFAULT_DIGITS = 30
DEFAULT_SECONDS = 60


def task_key(problem: Problem, *rest: object) -> str | None:
    """None if the problem holds a user's own code, which its text does not pin down."""
    return None if problem.is_user_defined else " | ".join(map(str, (problem, *rest)))


def _certify(problem: Problem, digits: int, timeout: float | None) -> dict[str, Any]:
    try:
        enclosure = certify(problem, digits, timeout)
    except CertificationError as error:
        if error.enclosure is None:
            return {"reason": str(error)}
        enclosure = error.enclosure
    return {"snapshot": enclosure.snapshot.to_json(), "certifier": enclosure.certifier}


def certify_all(wanted: list[tuple[Problem, int]], runner: Runner, timeout: float | None) -> list[Enclosure | str]:
    """For each problem and number of digits, the best enclosure computed afresh, or why there is none."""
    tasks = [
        Task(partial(_certify, problem, digits, timeout), task_key(problem, "certify", digits, timeout), is_timed=False)
        for problem, digits in wanted
    ]
    outcomes: list[Enclosure | str] = []
    for (problem, digits), result in zip(wanted, runner.run(tasks, "proving references"), strict=True):
        if isinstance(result, Failure) or "reason" in result:
            outcomes.append(result.message if isinstance(result, Failure) else result["reason"])
        else:
            outcomes.append(Enclosure(problem, Snapshot.from_json(result["snapshot"]), result["certifier"], digits))
    return outcomes


def _certify_together(problems: list[Problem], digits: int, runner: Runner, timeout: float | None) -> list[Enclosure]:
    proved = []
    for done, (_, outcome) in enumerate(certify_each(problems, digits, timeout), 1):
        if runner.progress:
            runner.progress("proving references", done, len(problems))
        proved.append(outcome.enclosure if isinstance(outcome, CertificationError) else outcome)
    return [each for each in proved if isinstance(each, Enclosure)]


def shared_references(
    problems: Iterable[Problem], digits: int, runner: Runner, timeout: float | None
) -> dict[Problem, Enclosure]:
    """As `find_references`. Unless they are spread over processes or stored one by one, the proofs share their work."""
    wanted = dict.fromkeys(problems, digits)
    if runner.jobs or runner.executor or runner.store:
        return find_references(wanted, runner, timeout)
    found = {problem: stored for problem in wanted if (stored := stored_reference(problem, digits))}
    proved = _certify_together([problem for problem in wanted if problem not in found], digits, runner, timeout)
    return found | {each.problem: each for each in proved if each.digits}


def find_references(
    wanted: Mapping[Problem, int], runner: Runner, timeout: float | None = DEFAULT_SECONDS
) -> dict[Problem, Enclosure]:
    """The best enclosure of each problem. One for which no digit could be proved is left out."""
    found = {problem: stored for problem, digits in wanted.items() if (stored := stored_reference(problem, digits))}
    missing = [(problem, digits) for problem, digits in wanted.items() if problem not in found]
    proved = (each for each in certify_all(missing, runner, timeout) if isinstance(each, Enclosure))
    return found | {each.problem: each for each in proved if each.digits}
