"""Whether a fitted model suits its sets: residuals, tests of fit, influence, cross-validation and audits."""
