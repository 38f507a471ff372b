# Findings on Poisson-link models and on dispersion formulas.

groups_undetermined:
  place: supplement
  finding: >-
    Every {{ record }} {% if cells %}of {{ cells | map('cell') | listed(most=12) }} {% endif %}had a catch. The
    Poisson link then says little of the presence and positive coefficients {% if cells %}there {% endif %}apart from
    their sum, which is all that the index needs.
partly_infinite_theta:
  place: supplement
  finding: >-
    The catches of {{ count | records }} vary no more than Poisson counts do, so θ runs to infinity there, and some
    coefficients of the dispersion and their standard errors mean nothing.
  advice: Consider a simpler dispersion_formula.
catches_without_spread:
  place: failure
  finding: >-
    The Poisson link cannot be fitted, as the catches above 0 show no spread, such as when each is one fish.
  advice: "Use family: nb for counts, or link: logit."
separated_groups:
  place: failure
  finding: >-
    The Poisson link cannot be fitted, as {{ term | term }} tells for certain which {{ records }} have a catch.
  advice: "Leave {{ term }} out of the binomial_formula, or use link: logit or family: tweedie."
collapsed_dispersion:
  place: failure
  finding: >-
    The dispersion cannot be estimated from {{ terms | map('term') | listed }}: it runs to its limit in
    {{ sets | records }}, which have too few distinct catches to show any spread.
  paper: The dispersion could not be estimated, as some levels have too few distinct catches to show any spread.
  advice: Use a simpler dispersion_formula, or merge the levels that have few catches.
