"""The gamma distribution, its powers and its Poisson mixtures: nine families with one set of formulas."""
