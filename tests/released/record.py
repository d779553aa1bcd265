"""Records what a release offers and what it pickles, for test_released.py to hold later code to.

Run it once, with a checkout of that release first on the path:

    PYTHONPATH=CHECKOUT python tests/released/record.py
"""

import base64
import contextlib
import inspect
import json
import lzma
import pickle
import pkgutil
import re
import warnings
from io import StringIO
from pathlib import Path

import precisionlab as pl
from precisionlab.cli import COMMANDS, main

FAMILIES = """LogNormal(0, 0.5); Levy(0.1); Gamma(2, rate=3); Exponential(scale=2); ChiSquared(3); ChiSquared(3, 2)
Rayleigh(2); Nakagami(2, 1); Rice(2, 3); KappaMu(1, 2, 3); Weibull(2, 1); GeneralizedGamma(2, 3, 1); Pareto(3, 0.5)
Normal(1, sqrt(2)); Uniform(-1, pi); Cauchy(0, 1); Laplace(0, 2); Gumbel(0, 1); Beta(2, 3); StudentT(5); Bernoulli(1/3)
Binomial(5, 0.25); Poisson(2); Discrete([0, 0.5, 2], [0.25, 0.25, 0.5])"""
OPERATIONS = """2 - 3*Gumbel(0, 1); Normal(0, 1) + Uniform(0, 1); iid_sum(Uniform(0, 1), 3); iid_sum(Levy(1), 4)
Normal(0, 1)*Normal(0, 2); Normal(0, 1)/Normal(0, 2); iid_product(LogNormal(0, 1), 3); Gamma(2, scale=1)**1.5
Normal(1, 1)**2; 1/Gamma(3, scale=1); exp(Laplace(0, 1)); log(Beta(2, 3)); abs(Normal(1, 1)); 2**Poisson(1)
Mixture([Normal(0, 1), Poisson(1)], [0.5, 0.5]); CorrelatedProduct(0, 1, 0, 1, 0.5); Poisson(2) + Binomial(3, 0.5)
Exponential(rate=1) + Exponential(rate=2); Gamma(2, scale=1)*Gamma(3, scale=1); Gamma(2, scale=1)/Gamma(3, scale=1)
iid_product(Uniform(0, 1), 3); Uniform(0, 1) + Bernoulli(0.5)"""
QUANTITIES = """sf(Normal(0, 1), 40); logcdf(Levy(1), 0.01); logsf(Normal(0, 1), exp(2)); prob(Poisson(2), 1, 3)
pdf(Beta(2, 3), log(2)); pmf(Poisson(2), 3); quantile(Gamma(2, scale=1), 0.3); moment(Weibull(2, 1), 3)
laplace_transform(Gamma(2, scale=1), 1 + 2j); chf(Normal(1, 1), gamma_function(1/3)); orthant([0, 0.5, 1], [0.5, 0.25])
orthant([0, 0], cov=[[2, 1], [1, 2]]); gmra_epsilon(0.25)"""


def texts(block):
    return [text.strip() for text in re.split("[;\n]", block)]


def stored(thing, **facts):
    return {"pickle": base64.b64encode(pickle.dumps(thing)).decode(), **facts}


def problems():
    """Each is used first, so that whatever it caches is in its pickle."""
    for text in [f"cdf({x}, 0.75)" for x in texts(FAMILIES) + texts(OPERATIONS)] + texts(QUANTITIES):
        value = pl.certify(problem := pl.parse(text), digits=12)
        with contextlib.suppress(pl.PrecisionLabError):
            pl.evaluate(problem, "closed-form")
        yield stored(problem, text=str(problem), value=[complex(value).real, complex(value).imag])


def results():
    levy = "cdf(iid_sum(Levy(0.1), 4), 0.5)"
    sweep = pl.sweep(levy, ["direct", "fft"], ["float64", "mp128", "arb64"], N=64)
    proofs = [pl.certify(text, digits=60) for text in (levy, "chf(Gamma(2, scale=1), 1)", "logcdf(Levy(1), -1)")]
    product = pl.evaluate("pdf(Normal(2, 1)*Normal(1, 1), 1)", "gmra", tolerance="1e-6")
    for result in (*proofs, pl.evaluate(levy, backend="mp256"), product, sweep[2]):
        yield stored(result, records=[result.record()])
    yield stored(sweep, records=sweep.records())


def failure():
    try:
        pl.certify("cdf(Weibull(2, 1) + Gumbel(0, 1), 1)", certifier="bracket", timeout=1)
    except pl.CertificationError as error:
        return stored(error, message=str(error), enclosure=str(error.enclosure))


def distributions():
    closed = [(x, "closed-form", "float64", {}) for x in texts(FAMILIES) + texts(OPERATIONS)]
    lattices = ["Poisson(2)*Cauchy(0, 1)", "exp(abs(Normal(0, 1) + Uniform(0, 1))) + Bernoulli(0.5)"]
    for x, method, backend, settings in [
        *closed,
        *(("Normal(0, 1)", "closed-form", backend, {}) for backend in ("mp128", "arb64")),
        *((x, "lattice", "float64", {"q": 7, "eps": "1e-6", "levels": 2}) for x in lattices),
        ("Poisson(2) + Bernoulli(0.5)", "lattice", "mp64", {"q": 7, "richardson": 1, "exact": "yes"}),
        ("Normal(2, 1)*Normal(1, 1)", "gmra", "float64", {"tolerance": "1e-3", "tail": "1e-3"}),
    ]:
        with contextlib.suppress(pl.UnsupportedError):
            distribution = pl.approximate(x, method, backend, **settings)
            value = float(distribution.cdf(0.75))
            with contextlib.suppress(pl.PrecisionLabError):
                distribution.ppf(0.5), distribution.moment(1), distribution.rvs(2), distribution.pdf(0.75)
            yield stored(distribution, text=repr(distribution), value=value)


def parameters(function):
    with contextlib.suppress(TypeError, ValueError):
        return [
            [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
            for each in inspect.signature(function).parameters.values()
        ]


def interface():
    """The parameters of each public name, and of each public member of those that are classes."""
    names = {"testing.assert_accurate": parameters(pl.testing.assert_accurate)}
    for name in pl.__all__:
        names[name] = parameters(thing := getattr(pl, name))
        if inspect.isclass(thing) and not issubclass(thing, BaseException):
            members = (member for member in dir(thing) if member[0] != "_")
            names |= {f"{name}.{member}": parameters(getattr(thing, member)) for member in members}
    return names


def flags():
    for command in [*COMMANDS, "refs list", "refs verify", "refs regenerate"]:
        with contextlib.redirect_stdout(StringIO()) as text, contextlib.suppress(SystemExit):
            main([*command.split(), "--help"])
        yield command, re.findall(r"^  (--[\w-]+)", text.getvalue(), re.MULTILINE)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record = {
        "interface": interface(),
        "flags": dict(flags()),
        "modules": [each.name for each in pkgutil.walk_packages(pl.__path__, "precisionlab.") if "__" not in each.name],
        "problems": list(problems()),
        "results": list(results()),
        "failure": failure(),
        "distributions": list(distributions()),
    }
    Path(__file__).with_name(f"{pl.__version__}.json.xz").write_bytes(lzma.compress(json.dumps(record).encode()))
