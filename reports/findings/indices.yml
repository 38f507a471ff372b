# What is found of an analysis's estimates, its index, its intervals and its grid, and why it may give no index.

no_sets:
  place: failure
  finding: No {{ records }} are left for this analysis.
  advice: Check its where, its area and its covariates' empty cells.
analysis_failed:
  place: failure
  finding: "{{ name | analysis | capitalize }}, on which it rests, failed."
  advice: Mend that first.

single_level:
  place: caveat
  finding: >-
    The analysed {{ records }} have only {{ {column: level} | cell }}, so {{ column | variable }} is dropped from the
    model.
zero_part_reduced:
  place: caveat
  finding: >-
    The zero-inflation part was fitted without {{ terms | map('term') | listed }}, with which some of its coefficients
    ran to infinity.
  advice: To choose its terms yourself, give a binomial_formula.
year_without_catch:
  place: supplement
  weight: 2
  finding: "Nothing was caught in {{ years | years }}: the index is 0 there, and has no interval."
level_without_catch:
  place: caveat
  finding: No catch was recorded for {{ cells | map('cell') | listed(most=12) }}, so the expected catch there is 0.
level_without_zeros:
  place: caveat
  finding: >-
    Every {{ record }} {% if cells %}of {{ cells | map('cell') | listed(most=12) }}{% endif %} had a catch, so the
    chance of {{ 'an extra zero' if part == 'zero' else 'a catch' }} {{ 'there' if cells }} is taken as
    {{ 0 if part == 'zero' else 1 }}.
aliased_coefficients:
  place: caveat
  finding: >-
    Dropped from the {{ part | part }} part as aliased, since other terms already say the same:
    {{ names | listed(most=12) }}.
  paper: >-
    In the {{ part | part }} part, {{ names | length | spelled }} of the coefficients of
    {{ terms | map('term') | listed }} could not be told from the others, and
    {{ 'was' if names | length == 1 else 'were' }} dropped.
missing_margin:
  place: caveat
  finding: >-
    The model has {{ term | term }} without {{ margin | term }} alone, so {{ column | variable }} is measured from its
    mean there: otherwise the index would depend on where its 0 is.
  advice: "{% if not follows_year %}Add {{ margin }} beside {{ term }} to leave that free.{% endif %}"
infinite_theta:
  place: caveat
  finding: The counts vary no more than Poisson counts, so θ runs to infinity and the fit is a Poisson one.
no_zero_inflation:
  place: caveat
  finding: The chance of an extra zero runs to 0, so the fit is that of the count part alone.

single_link:
  place: caveat
  weight: 3
  finding: >-
    The trend rests on one {{ column | variable }}: only {{ level | level(column) }} links {{ years | years }} to the
    other years. No interval is narrower than the Wald one, and none allows for a change in how it fished.
  advice: Compare the index without {{ column }} in the formula.
no_growth_rate:
  place: caveat
  finding: >-
    There is no growth rate from {{ [first] | years }} to {{ [last] | years }}, because the index is missing or 0 in
    {{ years | years }}.
  advice: Name other years under growth.

unreplicated_units:
  place: caveat
  weight: 3
  finding: The index has no interval, since no year has two {{ cluster | units }} to show how much they differ.
  advice: "If the {{ records }} are independent, as at a survey's stations, give bootstrap: {cluster: none}."
few_units:
  place: caveat
  weight: 2
  finding: >-
    Every year has fewer than {{ least }} {{ cluster | units }}, too few to show its own variance, so the years share
    one estimate of it and no CV is below the Wald one.
thin_years:
  place: caveat
  weight: 2
  finding: >-
    There are fewer than {{ least }} {{ cluster | units }} in {{ years | years }}, too few to show their own variance,
    so the CV there is at least what the other years imply for so few.
  advice: Consider leaving such a year out of an assessment.
singular_information:
  place: caveat
  weight: 2
  finding: The index has no interval in {{ years | years }}, as the model's information is singular.
  advice: "Use intervals: bootstrap."
undetermined_years:
  place: caveat
  weight: 3
  finding: The data say next to nothing of the index in {{ years | years }}.
  advice: Try a simpler model, or merge levels.
narrow_bootstrap:
  place: caveat
  weight: 2
  finding: >-
    The bootstrap CV in {{ years | years }} is under half of the Wald one, so the wider interval is given.
off_centre_bootstrap:
  place: supplement
  weight: 2
  finding: >-
    The bootstrap replicates do not centre on the index in {{ years | years }}, so a log-normal interval is given there.
  advice: >-
    Try {% if drawn < 1000 %}more replicates, or {% endif %}
    {% if groups %}bootstrap: {cluster: {{ groups[0] }}}, or {% endif %}intervals: wald.
few_replicates:
  place: caveat
  weight: 2
  finding: With fewer than {{ least }} replicates, the intervals are only rough.
  advice: Draw 1,000 or more for a result that you will report.
narrow_wald_intervals:
  place: failure
  finding: >-
    Catches vary {{ dispersion | number(2) }} times as much as the model allows, so its Wald intervals would be too
    narrow.
  advice: "Use {% if families %}family: {{ families | listed('or') }}, or {% endif %}intervals: bootstrap."

unfished_area:
  place: failure
  finding: >-
    {{ [area] | areas | capitalize }} has {{ weight | percent }} of the index's weight and a trend of its own, and it
    has no analysed {{ records }} in {{ years | years }}, so the other areas cannot tell the index there.
  advice: "Leave those years out with where, or give {{ area }} a weight of 0 under area_weights, or use by: area."
places_weighted_by_sets:
  place: failure
  finding: >-
    Places have trends of their own through {{ terms | map('term') | listed }}, and weighting them by their
    {{ records }} and not by their sea would move the index by {{ change | percent }} over the years.
  advice: >-
    Define those places under areas and write year * area, or use index: grid or area_weighted. To weight them by their
    {{ records }}, write index: marginal.

grid_without_areas:
  place: failure
  finding: The grid's cells are in no area, which the model or the series by area needs.
  advice: Give the grid an area column.
grid_lacks_column:
  place: failure
  finding: The grid's cells lack {{ column | variable }}, which goes with a {{ record }}'s position.
  advice: >-
    If it tells where the fish are, give its look-up under inputs.lookups, which reaches inputs.grid too. If it tells
    only how well they are caught, give it a value under reference.
grid_out_of_range:
  place: failure
  finding: >-
    {{ column }} runs from {{ in_grid | map('number', 4) | join(' to ') }} in the grid, and from
    {{ in_sets | map('number', 4) | join(' to ') }} in the {{ records }}, so {{ share | percent }} of the cells lie
    outside what was fished.
  paper: In {{ share | percent }} of the grid's cells, {{ column | variable }} lies outside the range that was fished.
  advice: Give {{ column }} the same unit and sign in both, or leave those cells out with a where under inputs.grid.
squares_on_land:
  place: caveat
  weight: 2
  finding: >-
    There is no sea in {{ count | whole }} of the {{ total | whole }} fished squares of {{ degrees | number }}°,
    such as that at lat {{ lat | number(6) }}, lon {{ lon | number(6) }}.
    {% if count == total %}The index weights them by their whole areas.
    {% else %}Their {{ records }} are fitted, but the index leaves those squares out.{% endif %}
  paper: >-
    Of the {{ total | whole }} fished squares of {{ degrees | number }}°, {{ count | spelled }}
    {{ 'holds' if count == 1 else 'hold' }} no sea, which the index
    {{ 'weights by their whole areas' if count == total else 'leaves out' }}.
  advice: Check the positions and their signs.
stray_squares:
  place: caveat
  weight: 2
  finding: >-
    Of the grid's {{ total | whole }} squares, {{ count | whole }} {{ 'lies' if count == 1 else 'lie' }} far from the
    rest, such as that at lat {{ lat | number(6) }}, lon {{ lon | number(6) }}. Each counts in the index by its area,
    however few its {{ records }}.
  paper: >-
    Of the grid's {{ total | whole }} squares, {{ count | spelled }} {{ 'lies' if count == 1 else 'lie' }} far from the
    rest. Each square counts in the index by its area, however few its {{ records }}.
  advice: Correct their positions if they are wrong, or filter them out.
coarse_grid:
  place: caveat
  weight: 2
  finding: >-
    The grid has only {{ cells | counted('cell') }}, and the fields are read at their centres alone, which may not stand
    for the grounds.
  advice: Give {{ 'a finer inputs.grid' if is_given else 'a smaller grid_degrees' }}.
unfished_cells:
  place: caveat
  weight: 3
  finding: >-
    Much of the index lies in cells that were not fished that year in {{ years | years }} ({{ unfished | percent }} of
    it in {{ [worst_year] | years }}, and {{ remote | percent }} well away from any of that year's {{ records }}), so it
    rests on what the model infers from other cells and years.
  brief: >-
    In some years much of the index lies in cells that were not fished, so it rests on what the model infers from other
    cells and years.
  advice: >-
    Compare it with the index over an inputs.grid of only the cells that are fished in most years
    {%- if not links_years %}, and with that under field(year, ar1)
    {%- if is_yearly %} in place of field(year){% endif %}{% endif %}.
large_bias_correction:
  place: caveat
  weight: 2
  finding: >-
    The bias correction raises the index by up to {{ factor | number(2) }} times, in {{ years | years }}. Much of the
    grid is then poorly known, and the correction is itself rough.
  advice: Look for outlying catches, or keep the grid to the grounds that are fished.
