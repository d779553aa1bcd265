"""Any expression, as atoms and a piecewise polynomial density within a proved total variation distance."""
