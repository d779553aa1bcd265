"""Sweep your own algorithm beside ours: here, a normal tail taken as 1 - cdf."""

import precisionlab as pl


def one_minus_cdf(problem, backend):
    return 1 - backend.normal_cdf(backend.real(problem.x))


if __name__ == "__main__":
    print(pl.sweep("sf(Normal(0, 1), 8)", [one_minus_cdf, "closed-form"], ["float32", "float64", "mp128"]))
