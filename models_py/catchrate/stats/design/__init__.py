"""From a formula and some sets to a model matrix: coding, rank and separation."""
