"""Certifiers that turn a problem into simpler ones, which any certifier may then prove."""

from precisionlab.certifiers.base import Certifier
from precisionlab.certifiers.reductions.conditioning import CONDITIONING
from precisionlab.certifiers.reductions.derived import DERIVED
from precisionlab.certifiers.reductions.maps import CHANGE_OF_VARIABLE, MIXTURE
from precisionlab.certifiers.reductions.moments import INDEPENDENCE
from precisionlab.certifiers.reductions.operands import OPERANDS
from precisionlab.certifiers.reductions.quantiles import STRADDLE
from precisionlab.certifiers.reductions.shortfalls import LAYER, SHORTFALL, STOP_LOSS
from precisionlab.certifiers.reductions.tails import DIFFERENCE, EDGE, LOGARITHM

CERTIFIERS: tuple[Certifier, ...] = (
    EDGE,
    LOGARITHM,
    DERIVED,
    CHANGE_OF_VARIABLE,
    MIXTURE,
    OPERANDS,
    LAYER,
    INDEPENDENCE,
    STRADDLE,
    SHORTFALL,
)

LATE_CERTIFIERS: tuple[Certifier, ...] = (STOP_LOSS, CONDITIONING, DIFFERENCE)
"""These ask for many proofs, or for many more bits, and so come after the certifiers that need one."""
