"""Any expression, as atoms and a piecewise polynomial density within a proved total variation distance."""

from precisionlab.certifiers.base import Certifier
from precisionlab.certifiers.polynomial.certifier import POLYNOMIAL

CERTIFIERS: tuple[Certifier, ...] = (POLYNOMIAL,)
