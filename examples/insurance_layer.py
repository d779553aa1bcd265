"""What does a reinsurer owe on a year's claims?"""

import precisionlab as pl

year = pl.iid_sum(pl.LogNormal(0, 1), pl.Poisson(10))  # about ten claims a year
layer = pl.minimum(pl.maximum(year - 30, 0), 20)  # the reinsurer pays up to 20 of what is above 30

for meaning, problem in [
    ("the chance that the layer pays", pl.sf(layer, 0)),
    ("the chance that it is used up", pl.pmf(layer, 20)),
    ("its mean payment", pl.mean(layer)),
    ("the mean loss in the worst year of 200", pl.expected_shortfall(year, 0.995)),
]:
    print(f"{meaning}: {pl.certify(problem, digits=12)}")
