"""Each line is traced as a user's would be. NumPy's own answer checks the meaning, and two widths check for doubles."""

import runpy

import numpy as np
import pytest

import precisionlab as pl

PRELUDE = """
import cmath, functools, math, operator, statistics, sys
import numpy as np
import scipy.fft, scipy.integrate, scipy.linalg, scipy.signal
from scipy import special, stats
def f(x, v, m, z):
    k = np.arange(1, 5)
    return {}
"""
ARGUMENTS = (
    0.3,
    np.array([0.7, 0.1, 0.45, 0.9]),
    np.array([[2.1, 0.3, -0.4], [0.3, 1.7, 0.2], [-0.4, 0.2, 3.3]]),
    np.array([0.3 + 0.4j, -1.1 + 0.2j, 0.6 - 0.9j]),
)
EXPRESSIONS = """
[g(v) for g in (np.sqrt, np.exp, np.expm1, np.log, np.log1p, np.log2, np.log10, np.exp2, np.cbrt, np.square, np.sinc)]
[g(v) for g in (np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh, np.arcsinh)]
np.arccosh(1 + v), np.arctanh(v), np.hypot(v, x), np.arctan2(v, -x), np.logaddexp(v, x), np.reciprocal(v), np.i0(v)
np.deg2rad(v), np.degrees(v), np.power(v, k), 2**v, v**-2, v**0.5, np.float_power(k, -1), abs(-v), +v, np.cbrt(-v)
[g(x) for g in (math.sqrt, math.exp, math.expm1, math.log, math.log1p, math.log2, math.log10, math.erf, math.erfc)]
[g(x) for g in (math.gamma, math.lgamma, math.sin, math.asin, math.atanh, math.fabs, math.radians, math.floor)]
math.log(x, 2), math.pow(x, 3), math.hypot(x, 1, 2), math.atan2(x, 2), math.fsum(v), math.prod(v), math.ldexp(x, 3)
math.sqrt(2), math.log(10), math.e, math.tau
math.copysign(x, -1), math.fmod(7.5, 2), math.ceil(x), math.factorial(5) / 7
cmath.exp(1j * x), cmath.sqrt(-x), cmath.log(z[1]), cmath.phase(z[1]), complex(x, 2) ** 2, abs(z[0]), z[0].conjugate()
1 / 3, 2 * np.pi, -np.pi / 2, 10**-3, k / 3, 1 / k, k * 0.1, np.sqrt(k), np.exp(-k), k.mean() / 3, k.astype(float) / 7
x // 0.07, x % 0.07, divmod(7.5, 2), round(x * 9), round(x / 7, 3), int(-x * 9), np.floor(9 * v + x / 7), np.ceil(-v)
np.rint(7 * v), np.trunc(-7 * v), np.sign(v - 0.5), (9 * v).astype(int), np.round(v / 7, 2), np.mod(v, 0.13)
sum(v), sum(1 / n for n in range(1, 9)), max(v), min(x, 0.2), sorted(v), pow(x, 3), list(map(math.exp, v)), float(3) / 7
functools.reduce(operator.truediv, [1, 3, 7]), functools.partial(np.power, 3)(x), np.vectorize(math.exp)(v)
v.sum(), v.prod(), v.mean(), v.var(), v.std(ddof=1), v.max(), v.min(), v.argmax(), v.argmin(), np.ptp(v), np.median(v)
m.sum(axis=0), m.mean(1), np.var(m, axis=0), m.max(axis=1), np.min(m, 0, keepdims=True), m.argmax(axis=0), m.max()
np.cumsum(v), np.cumprod(v), m.cumsum(axis=1)
np.diff(v), np.diff(m, 2, axis=0), np.average(v, weights=k), np.sum([x, 1])
np.sort(v), np.argsort(v), np.sort(m, axis=0), np.unique(v), np.searchsorted(np.sort(v), x), np.percentile(v, [10, 75])
np.add.reduce(v), np.multiply.accumulate(v), np.subtract.outer(v, k), np.logaddexp.reduce(v), np.maximum.accumulate(v)
np.nansum(v), np.nanmax(v), np.nan_to_num(v), np.clip(v, 0.2, 0.8), v.clip(min=x), np.maximum(v, x), np.fmin(v, x)
v[v > x], v[[0, 2]], v[::-1], m[1, :], m[:, None, 0], m.T, m.reshape(-1), m.ravel()[k], v.tolist(), v[0].item()
np.where(v > x, v, 0), np.where(k > 2, 0.1, 1), np.where(v > x), np.select([v < x, v > 0.8], [v, -v], 0.1), np.any(v)
np.piecewise(v, [v < x], [np.exp, lambda t: t / 3]), np.heaviside(v - x, 0.5), np.isclose(v, 0.1), np.allclose(v, v)
np.zeros(2) + x, np.ones((2, 2)) / 3, np.full(2, x), np.full_like(v, 0.1), np.eye(2) / 3, np.ones_like(k) / 3
np.linspace(0, 1, 7), np.linspace(x, 2, 4, endpoint=False, retstep=True), np.arange(0, 1, 0.3), np.arange(3.0) / 7
np.logspace(-1, 1, 4), np.geomspace(x, 7, 4)
np.array([[x, 1], [0.1, 2]]), np.asarray(k, dtype=float) / 3, np.r_[0, v, x]
np.concatenate([[0], v, k]), np.append(v, x), np.stack([v, v]), np.hstack([v, 0.1]), np.pad(v, 2), np.insert(v, 1, x)
np.roll(v, 1), np.flip(v), np.tile(v, 2), np.repeat(v, 2), np.diag(v), np.triu(m), np.meshgrid(v, k), np.atleast_1d(x)
np.trapezoid(v), np.trapezoid(v, dx=x), np.trapezoid(m, v[:3], axis=0), np.gradient(v, x), np.interp([x, 5], k / 7, v)
np.convolve(v, v), np.convolve(v, [1, x], "same")
np.convolve(v, k[:2], mode="valid"), np.convolve(z, v), np.correlate(v, z)
np.fft.fft(v), np.fft.ifft(z), np.fft.rfft(v, 7)
np.fft.irfft(z), np.fft.irfft(z, 5), np.fft.fft(m, 4, axis=0, norm="ortho")
np.fft.fft2(m), np.fft.fftfreq(6, x), np.fft.fftshift(v), scipy.fft.rfft(m), scipy.signal.fftconvolve(v, v[:3])
v @ v, m @ m, np.dot(m, z), v.dot(k), np.outer(v, v), np.inner(v, v), np.vdot(z, z), np.trace(m), np.kron(v, v)
np.einsum("ij,j->i", m, z), np.einsum("ii", m), np.tensordot(m, m, 1), np.cross(m[0], m[1]), np.bincount(k % 2, v)
np.linalg.solve(m, v[:3]), np.linalg.solve(m, z), np.linalg.inv(m), np.linalg.det(m), np.linalg.cholesky(m)
np.linalg.norm(v), np.linalg.norm(m, axis=1)
np.linalg.norm(v, 1), np.linalg.matrix_power(m, 5), scipy.linalg.solve(m, m)
z * z, z / x, np.exp(z), np.log(z), np.sqrt(z), np.abs(z)
np.angle(z), z.real, z.imag, z.conj(), z.sum(), np.exp(2j * v)
np.polyval([1, -0.1, 3], v), np.polynomial.polynomial.polyval(x, v), np.polynomial.chebyshev.chebval(x, v), np.vander(v)
np.polynomial.legendre.leggauss(4), np.poly1d([1, 0.1])(x), np.polynomial.Polynomial([1, 0.1, 3])(x), np.cov(m)
[g(v) for g in (special.ndtr, special.log_ndtr, special.ndtri, special.erf, special.erfc, special.erfinv)]
[g(v) for g in (special.erfcinv, special.gamma, special.gammaln, special.exp1, special.logit, special.k0)]
special.expit(v), np.frexp(9 * v), math.frexp(x), np.apply_along_axis(np.cumsum, 0, m), np.polymul(v, v), (-x) ** x
stats.binom.pmf(k, 9, x), stats.binom.cdf(k, 9, x), stats.binom.sf(k, 9, x), stats.beta.pdf(v, 2, 2.5)
stats.nbinom.pmf(k, 2.5, x), stats.nbinom.cdf(k, 9, x), stats.nbinom.sf(k, 9, x), statistics.stdev(v.tolist())
special.gammainc(2.5, v), special.gammaincc(k, x), special.betainc(2, 3.5, v), special.beta(x, k), special.betaln(x, 2)
special.ive(1, v), special.kve(x, 2), special.iv(x, v)
special.kv(2, v), special.i0e(v), special.i1(-v), special.lambertw(x)
special.xlogy(k - 1, v), special.comb(9, k), special.binom(4.5, k)
special.factorial(k) / 7, special.gammaln(-x), special.entr(v), special.erfcx(v)
special.chdtrc(3, v), special.pdtr(k, x), special.stdtr(3, v - x)
special.log_ndtr(-9 * v), special.exprel(v), special.poch(x, 3)
special.logsumexp(v), special.logsumexp(m, axis=1), special.softmax(v), special.log_softmax(v)
scipy.integrate.trapezoid(v, dx=x), scipy.integrate.simpson(v, dx=x), scipy.integrate.cumulative_trapezoid(v, initial=0)
scipy.integrate.simpson(v, x=k / 7), scipy.integrate.romb(v[:3]), scipy.integrate.fixed_quad(np.exp, 0, x)[0]
stats.norm.cdf(x), stats.norm.sf(v, 1, 2.5), stats.norm.pdf(v), stats.norm.ppf(x), stats.norm(x, 2).logcdf(v)
stats.gamma.cdf(v, 2.5), stats.lognorm.pdf(v, 0.125)
stats.expon.sf(x, scale=3), stats.poisson.pmf(k, x), stats.chi2.sf(x, 3)
isinstance(x, float), isinstance(v, np.ndarray), np.isscalar(x), np.ndim(v), len(v), v.size, np.iscomplexobj(z), x / 7
x * np.finfo(float).eps, x * sys.float_info.epsilon, len(f"{x:.2f}" + "%g" % x)
np.exp(-np.inf), np.isfinite(v), x < math.inf
""".strip().splitlines()


def flat(x):
    return [n for part in x for n in flat(part)] if isinstance(x, list | tuple) else (np.ravel(x) + 0).tolist()


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_covered_calls_mean_what_numpy_means_and_stay_in_the_backend(expression, tmp_path):
    (tmp_path / "user.py").write_text(PRELUDE.format(expression))
    function = runpy.run_path(str(tmp_path / "user.py"))["f"]
    trace = pl.trace(function, *ARGUMENTS, backends=["float64", "float32", "mp128", "arb128"])
    own, single, wide, balls = trace.rows
    assert [row.message for row in trace.rows[:3]] == ["", "", ""]
    assert flat(own.value) == flat(function(*ARGUMENTS))
    assert [complex(x) for x in flat(wide.value)] == pytest.approx(flat(own.value), rel=1e-12, abs=1e-15)
    assert [complex(x) for x in flat(single.value)] == pytest.approx(flat(own.value), rel=1e-3, abs=1e-6)
    assert min(wide.correct_digits, balls.correct_digits) > 34
    assert not [note for note in trace.notes if "doubles" in note or "without proof" in note]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_the_search_for_losses_covers_the_same_calls(expression, tmp_path):
    (tmp_path / "user.py").write_text(PRELUDE.format(f"[{expression}], \\\n (x + 1e9) - 1e9"))
    trace = pl.trace(runpy.run_path(str(tmp_path / "user.py"))["f"], *ARGUMENTS, backends="float64")
    assert {loss.line for loss in trace.losses if loss.digits_lost > 3} == {9}
