"""The third capability: the Laplace transform, with the bounds that invert it by proof."""
