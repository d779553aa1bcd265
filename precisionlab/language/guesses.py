"""Our spelling of a name from SciPy, R or MATLAB."""

import inspect
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from precisionlab.errors import InputError
from precisionlab.families.declaration import SCIPY, Named
from precisionlab.language.names import NAMED, signature
from precisionlab.problems.constants import ONE

_SYNONYMS = {
    "quantile(X, p)": "ppf icdf invcdf inv percentile",
    "quantile(X, 0.5)": "median",
    "isf(X, p)": "iccdf",
    "sf(X, x)": "ccdf survival",
    "logsf(X, x)": "logccdf",
    "pdf(X, x)": "density",
    "mean(X)": "expectation expect",
    "var(X)": "variance",
    "var(X), and take its square root": "std sd stddev",
    "laplace_transform(X, -t)": "mgf",
    "chf(X, w)": "cf",
    "gamma_function(x) for Euler's function": "gamma",
    "log(x)": "ln",
}
_R_PREFIXES = {"d": "pdf", "p": "cdf", "q": "quantile"}
_MATLAB_SUFFIXES = {"pdf": "pdf", "cdf": "cdf", "inv": "quantile"}
_TRIAL_SHAPES = (5 * ONE, 3 * ONE, ONE / 2)
_MOST_TRIALS = 27


def pointer(name: str, in_text: bool) -> str | None:
    """What to write in place of a name that we do not have."""
    found = [*_as_in_r_or_matlab(name), *_as_in_scipy(name, in_text)]
    found += [f"write {ours}" for ours, theirs in _SYNONYMS.items() if name in theirs.split()]
    return "; ".join(found) or None


def _as_in_scipy(name: str, in_text: bool) -> Iterator[str]:
    if name in SCIPY:
        shapes = [key for key in inspect.signature(SCIPY[name]).parameters if key not in ("loc", "scale")]
        call = f"scipy.{name}({', '.join(shapes)})" if in_text else f"from_scipy(stats.{name}({', '.join(shapes)}))"
        family = _built_by(name)
        ours = f"{signature(family.__name__)}, or with SciPy's parameters " if family else ""
        yield f"for SciPy's {name} write {ours}{call}"


def _as_in_r_or_matlab(name: str) -> Iterator[str]:
    readings = [("R", _R_PREFIXES.get(name[:1]), name[1:]), ("MATLAB", _MATLAB_SUFFIXES.get(name[-3:]), name[:-3])]
    for language, quantity, stem in readings:
        if quantity and (family := _family(re.sub("_$", "", stem))):
            quantity = "pmf" if quantity == "pdf" and family.is_count else quantity
            call = f"{quantity}({signature(family.__name__)}, {'p' if quantity == 'quantile' else 'x'})"
            other = {"cdf": ", or sf for the upper tail", "quantile": ", or isf for the upper tail"}.get(quantity, "")
            yield f"for {language}'s {name} write {call}{other}"


def _family(stem: str) -> type[Named] | None:
    own = (family for family in NAMED if stem in (vars(family).get("r_name"), family.__name__.lower()))
    shortened = (family for family in NAMED if len(stem) > 2 and family.__name__.lower().startswith(stem))
    return next(own, None) or (_built_by(stem) if stem in SCIPY else None) or next(shortened, None)


def _built_by(name: str) -> type[Named] | None:
    """The named family that SciPy's distribution is, up to a scale and a shift, found by building one."""
    keys = inspect.signature(SCIPY[name]).parameters
    for values in islice(product(_TRIAL_SHAPES, repeat=len(keys)), _MOST_TRIALS):
        with suppress(InputError, TypeError):  # outside its domain, or it takes a list
            built = type(SCIPY[name](**dict(zip(keys, values, strict=True))).as_affine()[0])
            return next((family for family in NAMED if family is built), None)
    return None
