"""Random intercepts, integrated out by Laplace's method."""
