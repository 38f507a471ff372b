"""Whether a model fits, and a working group's questions about its index."""
