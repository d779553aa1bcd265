"""What each module of this study contributes to the report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from precisionlab.reporting import Claim, Section, Series
from precisionlab.sweeping.row import SweepRow


@dataclass(frozen=True)
class Part:
    findings: Sequence[str]
    claims: Sequence[Claim]
    sections: Sequence[Section]


def digits(row: SweepRow) -> float:
    """Correct digits: 0 for no value, and the reference's own where the error is too small for it to show."""
    assert row.reference is not None
    return min(row.correct_digits or 0.0, float(row.reference.digits))


def digits_by_terms(label: str, rows: Iterable[SweepRow], color: int | None = None) -> Series:
    rows = list(rows)
    return Series(label, [row.settings["terms"] for row in rows], [digits(row) for row in rows], color=color)
