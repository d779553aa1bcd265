"""python benchmarks/default_digits.py [BACKEND]: the digits that `evaluate` gets by itself on a hundred problems."""

import math
import sys
import time
import warnings
from collections import Counter
from pathlib import Path
from statistics import median

FOLDER = Path(__file__).parent
sys.path.insert(0, str(FOLDER.parent))

import mpmath  # noqa: E402

import precisionlab as pl  # noqa: E402
from precisionlab.solving.default_answer import digits_promised  # noqa: E402

PROBLEMS = [line for line in (FOLDER / "default_problems.txt").read_text().splitlines() if not line.startswith("#")]


def correct_digits(estimate: pl.Estimate, most: int) -> float:
    """Against a proof of more digits. NaN if there is none, which counts as a miss."""
    try:
        true = pl.certify(estimate.problem, most, timeout=120).mid
    except pl.CertificationError:
        return math.nan
    if estimate.value is None:
        return 0
    with mpmath.workdps(2 * most):
        return min(float(-mpmath.log10(abs(estimate.to_mpf() / true - 1))), most)


def main(backend: str = "float64") -> None:
    b = pl.get_backend(backend)
    wanted, rows = digits_promised(b), []
    warnings.simplefilter("ignore", pl.UnresolvedWarning)
    for problem in PROBLEMS:
        start = time.perf_counter()
        estimate = pl.evaluate(problem, backend=b)
        seconds, digits = time.perf_counter() - start, correct_digits(estimate, math.ceil(b.digits) + 3)
        rows.append((digits, estimate.status, estimate.method, seconds))
        print(f"{digits:5.1f} {estimate.status:8} {estimate.method:13} {seconds:6.2f} s  {problem}", flush=True)
    digits, statuses, methods, seconds = zip(*rows, strict=True)
    silent = sum(status == "ok" and not each >= wanted for each, status in zip(digits, statuses, strict=True))
    print(f"{sum(each >= wanted for each in digits)} of {len(rows)} have {wanted} digits; {silent} lack them silently.")
    print(f"Methods: {dict(Counter(methods))}. Seconds: median {median(seconds):.2f}, most {max(seconds):.1f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
