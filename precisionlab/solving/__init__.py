"""One problem at a time: prove it, run a method on it, or build its distribution."""
