"""`s(x)` and `cyclic(x, period)`. In their bases the penalty is a sum of squares, so their effects are independent."""

from catchrate.stats.latent.term import LatentTerm


class SmoothTerm(LatentTerm):
    first_variance = 0.03
