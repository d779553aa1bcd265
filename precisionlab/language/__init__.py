"""Problems from text, and variables from SciPy's objects."""

from precisionlab.language.parser import as_problem, free_names, parse

__all__ = ["as_problem", "free_names", "parse"]
