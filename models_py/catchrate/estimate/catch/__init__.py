"""Catch histories: each method's rates, raised to the fleet's effort."""
