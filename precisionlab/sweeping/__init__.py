"""A grid of problems, methods, backends and settings, with every cell judged."""
