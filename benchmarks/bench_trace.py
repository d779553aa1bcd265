"""A user's NumPy, traced on mp256, against the same algorithm written for the backend."""

import math
import runpy
from functools import partial
from pathlib import Path

import numpy as np
from harness import Comparison

import precisionlab as pl
from precisionlab.tracing.attempts import Call

PLAIN = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "textbook.py"))["lognormal_sum_cdf"]
b = pl.get_backend("mp256")


def for_the_backend(N: int, by_fft: bool) -> object:
    with b.scope():
        h, sigma = b.real("11.2") / N, b.real("0.125")
        t = b.arange(1, N + 1) * h
        z = b.log(t) / sigma
        density = b.zeros(N + 1)
        density[1:] = b.exp(-z * z / 2) / (t * (sigma * b.sqrt(2 * b.pi)))
        for _ in range(4):
            if by_fft:
                spectrum = b.rfft(density, 2 * N)
                density = h * b.irfft(spectrum * spectrum, 2 * N)[: N + 1]
                density[0] = b.real(0)
            else:
                density = h * b.convolve(density, density)[: N + 1]
        weights = np.resize([14, 32, 12, 32], N + 1)
        weights[[0, -1]] = 7
        return 2 * h / 45 * b.dot(b.array(weights), density)


def traced(N: int, by_fft: bool) -> object:
    return Call(PLAIN, (11.2, N, by_fft), {}, None).traced(b, math.inf)


COMPARISONS = [
    Comparison(
        "a traced run on mp256: 16 lognormals by `np.fft`, N = 4096",
        "the same algorithm written for the backend",
        partial(traced, 4096, True),
        partial(for_the_backend, 4096, True),
        0.5,
        "the backend's FFT",
    ),
    Comparison(
        "the same by `np.convolve`, N = 1024",
        "the same algorithm written for the backend",
        partial(traced, 1024, False),
        partial(for_the_backend, 1024, False),
        0.5,
        "the backend's convolution",
    ),
    Comparison(
        "all of `pl.trace` on mp256, by `np.fft`, N = 4096",
        "the same algorithm written for the backend, once",
        partial(pl.trace, PLAIN, 11.2, backends="mp256"),
        partial(for_the_backend, 4096, True),
        0.5,
        "the run in wider balls that finds the exact result",
    ),
]
