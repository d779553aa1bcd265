"""A trial looks at its data five times, and stops when the z-score crosses a boundary. How often is that by chance?"""

import math

import precisionlab as pl

LOOKS = 5
# The z-scores after k and k + 1 equal groups have correlation sqrt(k/(k + 1)), and form a Markov sequence.
rho = [pl.sqrt(pl.constant(k) / (k + 1)) for k in range(1, LOOKS)]
boundaries = {
    "1.96 at every look": [1.96] * LOOKS,
    "Pocock": [2.413] * LOOKS,
    "O'Brien-Fleming": [round(2.04 * math.sqrt(LOOKS / k), 3) for k in range(1, LOOKS + 1)],
}
for name, z in boundaries.items():
    never_stops = pl.certify(pl.box([-limit for limit in z], z, rho=rho), digits=20)
    print(f"{name}: false alarms {1 - float(never_stops):.6f}, since P(never stops) = {never_stops}")
