"""Proving a value to a number of digits."""

import math
from collections.abc import Callable

from precisionlab import limits
from precisionlab.backends import Snapshot
from precisionlab.certifiers import CERTIFIERS
from precisionlab.certifiers.prover import prove_in_time
from precisionlab.deadline import Deadline
from precisionlab.errors import CertificationError, InputError, UnableError, unknown_name
from precisionlab.language import as_problem
from precisionlab.problems import Problem, parameters
from precisionlab.results.enclosure import Enclosure


def certify(
    problem: Problem | str, digits: int = 30, timeout: float | None = 60, certifier: str | None = None
) -> Enclosure:
    """Prove the value to that many significant digits, within `timeout` seconds (None for no limit).

    Always computes; stored references are not consulted. `certifier` names the only one to try.
    Raises CertificationError, which carries the best enclosure, when fewer digits could be proved.
    """
    return certify_watched(problem, digits, timeout, certifier, None)


def certify_watched(
    problem: Problem | str,
    digits: int,
    timeout: float | None,
    certifier: str | None,
    tell: Callable[[str], None] | None,
) -> Enclosure:
    """`certify`, which tells how far it has come whenever that changes."""

    def watch(name: str, bits: float) -> None:
        if tell:
            tell(f"{name}: {int(min(bits * math.log10(2), digits))} of {digits} digits")

    problem = as_problem(problem)
    digits = parameters.count("digits", digits)
    limits.DIGITS.check(digits)
    check_timeout(timeout)
    if certifier is not None and certifier not in (names := [each.name for each in CERTIFIERS]):
        raise unknown_name("certifier", str(certifier), names)
    try:
        proof = prove_in_time(problem, math.ceil(digits * math.log2(10)) + 1, Deadline.after(timeout), certifier, watch)
    except UnableError as error:
        raise CertificationError(f"no digit could be proved ({error})") from None
    enclosure = Enclosure(problem, Snapshot.of(proof.ball), proof.certifier, digits)
    if enclosure.digits < digits:
        message = f"only {enclosure.digits} of {digits} digits could be proved, by {proof.certifier}"
        raise CertificationError(message, enclosure)
    return enclosure


def check_timeout(timeout: float | None) -> None:
    if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
