"""The public names. `precisionlab` itself offers them, and imports this module when one is first used."""

# mypy: implicit-reexport

from precisionlab import testing
from precisionlab.auditing.checking import audit, check
from precisionlab.auditing.result import Audit, CheckedRow
from precisionlab.backends import Backend, get_backend
from precisionlab.errors import (
    CertificationError,
    ExecutorLostError,
    InputError,
    LimitError,
    LongRunWarning,
    PrecisionLabError,
    UnableError,
    UndecidedError,
    UnsupportedError,
)
from precisionlab.families import *
from precisionlab.language import parse
from precisionlab.language.own_density import from_density
from precisionlab.language.scipy_bridge import from_scipy
from precisionlab.methods.distribution import Distribution, UnresolvedWarning
from precisionlab.operations import *
from precisionlab.problems import Problem, Variable, constant
from precisionlab.problems.constants import PI as pi
from precisionlab.problems.orthant import NormalBox as box
from precisionlab.problems.orthant import Orthant as orthant
from precisionlab.problems.quantities import Cdf as cdf
from precisionlab.problems.quantities import Chf as chf
from precisionlab.problems.quantities import ExpectedShortfall as expected_shortfall
from precisionlab.problems.quantities import GmraEpsilon as gmra_epsilon
from precisionlab.problems.quantities import Isf as isf
from precisionlab.problems.quantities import LaplaceTransform as laplace_transform
from precisionlab.problems.quantities import LogCdf as logcdf
from precisionlab.problems.quantities import LogPdf as logpdf
from precisionlab.problems.quantities import LogPmf as logpmf
from precisionlab.problems.quantities import LogSf as logsf
from precisionlab.problems.quantities import Mean as mean
from precisionlab.problems.quantities import Moment as moment
from precisionlab.problems.quantities import Pdf as pdf
from precisionlab.problems.quantities import Pmf as pmf
from precisionlab.problems.quantities import Prob as prob
from precisionlab.problems.quantities import Quantile as quantile
from precisionlab.problems.quantities import Sf as sf
from precisionlab.problems.quantities import StopLoss as stop_loss
from precisionlab.problems.quantities import Var as var
from precisionlab.results.enclosure import Enclosure
from precisionlab.results.estimate import Estimate
from precisionlab.solving.approximation import approximate
from precisionlab.solving.certification import certify
from precisionlab.solving.curves import Curve, curve
from precisionlab.solving.distances import kolmogorov, total_variation
from precisionlab.solving.evaluation import evaluate
from precisionlab.sweeping.files import read_results
from precisionlab.sweeping.result import SweepResult
from precisionlab.sweeping.row import SweepRow
from precisionlab.sweeping.run import sweep
from precisionlab.tracing.entry import trace
from precisionlab.tracing.result import Trace
