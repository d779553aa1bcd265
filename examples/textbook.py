"""Plain NumPy that loses digits. Try `precisionlab trace examples/textbook.py:normal_tail --for x=9`."""

import numpy as np
from scipy.special import ndtr


def normal_tail(x):
    below = ndtr(x)
    return 1 - below


def variance(data):
    mean = np.mean(data)
    mean_square = np.mean(data**2)
    return mean_square - mean**2


def small_root(a, b, c):
    discriminant = b * b - 4 * a * c
    return (-b + np.sqrt(discriminant)) / (2 * a)


def lognormal_sum_cdf(x, N=4096, by_fft=True):
    """P(X_1 + ... + X_16 <= x) for LogNormal(0, 0.125) terms: four convolutions on a mesh, then Boole's rule."""
    t, h = np.linspace(0, x, N + 1, retstep=True)
    density = np.zeros(N + 1)
    density[1:] = np.exp(-0.5 * (np.log(t[1:]) / 0.125) ** 2) / (t[1:] * 0.125 * np.sqrt(2 * np.pi))
    for _ in range(4):
        if by_fft:
            spectrum = np.fft.rfft(density, 2 * N)
            density = h * np.fft.irfft(spectrum * spectrum)[: N + 1]
            density[0] = 0  # the one entry that wraps round
        else:
            density = h * np.convolve(density, density)[: N + 1]
    weights = np.resize([14, 32, 12, 32], N + 1)
    weights[[0, -1]] = 7
    return 2 * h / 45 * np.dot(weights, density)


if __name__ == "__main__":
    import precisionlab as pl

    print(pl.trace(small_root, 1, 1e8, 1))
