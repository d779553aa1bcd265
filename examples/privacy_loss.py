"""Which privacy budget epsilon do ten noisy steps on sampled data spend, at a given delta?"""

from fractions import Fraction

import precisionlab as pl

rate, sigma, steps, delta = Fraction(1, 5), 1, 10, Fraction(1, 10**5)

output = pl.Mixture([pl.Normal(0, sigma), pl.Normal(1, sigma)], [1 - rate, rate])
loss = pl.log(1 - rate + rate * pl.exp((2 * output - 1) / (2 * sigma**2)))

# delta = E[max(1 - exp(epsilon - L), 0)] for the total loss L, which is P(L - E > epsilon) for an exponential E.
epsilon = pl.quantile(pl.iid_sum(loss, steps) - pl.Exponential(rate=1), 1 - delta)
print(pl.certify(epsilon, digits=10))
