"""`(1|group)`: an independent normal effect for each group."""

from catchrate.stats.latent.term import LatentTerm


class InterceptTerm(LatentTerm):
    largest_sd = 20.0
    has_groups = True
