"""The ways to combine variables, one file each. The names in `__all__` are public, in Python and in text.

The functions keep expressions in one normal form: sums and products are flat, equal operands are counted, and
constants move outwards into one `Affine`.
"""

from precisionlab.operations import absolute as _absolute  # noqa: F401 - it enters its operator
from precisionlab.operations.compound import iid_sum
from precisionlab.operations.exponential import exp, log
from precisionlab.operations.extremes import maximum, minimum
from precisionlab.operations.mixture import Mixture
from precisionlab.operations.order_statistics import order_statistic
from precisionlab.operations.power import sqrt
from precisionlab.operations.product import iid_product
from precisionlab.operations.truncation import truncate

__all__ = [
    "Mixture",
    "exp",
    "iid_product",
    "iid_sum",
    "log",
    "maximum",
    "minimum",
    "order_statistic",
    "sqrt",
    "truncate",
]
