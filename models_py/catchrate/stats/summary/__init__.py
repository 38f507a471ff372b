"""A fitted model's coefficients, analysis of deviance and partial effects, as they are reported."""
