"""Sums of independent variables by convolution on a mesh, and the saddlepoint approximation beside them."""

from precisionlab.methods.base import Method
from precisionlab.methods.compound.tilted import with_compound_sums
from precisionlab.methods.convolution.plain import DIRECT, FFT
from precisionlab.methods.convolution.saddlepoint import SADDLEPOINT
from precisionlab.methods.convolution.tilted import TILTED

METHODS: tuple[Method, ...] = (DIRECT, FFT, with_compound_sums(TILTED), SADDLEPOINT)
