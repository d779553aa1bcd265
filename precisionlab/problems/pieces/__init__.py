"""The second capability: a density as analytic pieces, with the bounds that integrate them by proof."""
