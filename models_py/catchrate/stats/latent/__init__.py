"""Latent terms (random intercepts, smooths and fields), integrated out by Laplace's method."""
