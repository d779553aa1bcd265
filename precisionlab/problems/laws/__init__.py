"""The first capability: a distribution's functions in closed form, written once over a backend."""
