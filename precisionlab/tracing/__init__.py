"""Running a user's unchanged NumPy code on any backend, and finding the lines at which it loses digits.

`source` compiles a function again so that its literals, operators and calls go through `hooks` to a `Run`. The run
holds floats as `Traced` values, follows Python functions, and carries out compiled ones as `coverage` says.
"""
