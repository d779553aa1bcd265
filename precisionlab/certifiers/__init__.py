"""Proofs of intervals round true values. A new one is a `Certifier` and a line in its package's CERTIFIERS."""

from precisionlab.certifiers import boxes, bracket, contour, markov, polynomial, quadrature, reductions, series
from precisionlab.certifiers.base import Certifier
from precisionlab.certifiers.closed_form import CLOSED_FORM

# In the order in which they are tried.
CERTIFIERS: tuple[Certifier, ...] = (
    CLOSED_FORM,
    *reductions.CERTIFIERS,
    *markov.CERTIFIERS,
    *boxes.CERTIFIERS,
    *series.CERTIFIERS,
    *contour.CERTIFIERS,
    *quadrature.CERTIFIERS,
    *contour.LATE_CERTIFIERS,
    *reductions.LATE_CERTIFIERS,
    *polynomial.CERTIFIERS,
    *bracket.CERTIFIERS,
)
