"""Compound sums of non-negative claims on a mesh: by Panjer's recursion, and by a tilted FFT."""

from precisionlab.methods.base import Method
from precisionlab.methods.compound.panjer import PANJER

METHODS: tuple[Method, ...] = (PANJER,)
