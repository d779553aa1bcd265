"""What is decided before the algorithm runs: which operand is the mixture of Gaussians, and how far the scales go."""
