"""Method gmra: densities as multiresolution mixtures of Gaussians.

After Beylkin, Monzón and Satkauskas, "On computing distributions of products of random variables via
Gaussian multiresolution analysis". Start at `algorithm.multiply`. The paper's parts are:

    section 2, the basis and the projection of a Gaussian on it     basis, expansion
    section 3, the product                                          algorithm
    section 3.2, densities as mixtures of Gaussians                 mixtures
    Appendix A, the adaptive integrator                             precisionlab.numerics.adaptive
    Appendix B, the filters                                         filters

`sums`, `planning` and `tuning` are our own.
"""

from precisionlab.methods.base import Method
from precisionlab.methods.gmra.method import GMRA

METHODS: tuple[Method, ...] = (GMRA,)
