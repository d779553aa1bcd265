"""The soundness campaign: seeded random problems, on which the certifiers are checked against each other and mpmath."""
