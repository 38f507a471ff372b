"""The bootstrap, Wald standard errors, and the intervals that are made from them."""
