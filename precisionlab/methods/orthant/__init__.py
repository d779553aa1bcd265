"""Orthants and boxes of Gaussian Markov sequences, by a recursion of one-dimensional integrals."""

from precisionlab.methods.base import Method
from precisionlab.methods.orthant.craig import CRAIG
from precisionlab.methods.orthant.nystrom import NYSTROM

METHODS: tuple[Method, ...] = (CRAIG, NYSTROM)
