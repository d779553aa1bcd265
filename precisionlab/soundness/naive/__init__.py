"""Values by plain formulas and quadrature in mpmath, with error estimates that are not proofs.

Nothing here imports the rest of the package, not even its parser, so it cannot share a certifier's mistake.
"""
