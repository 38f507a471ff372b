# The fates, mean weights and length compositions of a catch. estimate/catch/ finds these.
borrowed_fates:
  place: caveat
  weight: 2
  finding: >-
    Much of the catch of {{ years | years }} lies in areas with fewer than {{ least }} fish of known fate, and takes
    the fates of other areas or years.
  advice: Those rows are marked filled.
mixed_retention:
  place: caveat
  weight: 3
  finding: >-
    The fates of {{ years | years }} are taken from years in which the share retained runs from {{ lowest | percent }}
    to {{ highest | percent }}, so they mix different practices.
  advice: Narrow the estimate's base_years to years like them, such as those before a ban.
no_mean_weight:
  place: caveat
  weight: 3
  finding: >-
    There is no mean weight{% if fates and has_weights %} of the {{ fates | fates }}{% endif %} for
    {{ years | years }}, so no total is given in {{ 'tonnes' if unit == 'number' else 'number' }}.
  advice: >-
    {% if not has_weights %}Give catch.weight, as in {a: A, b: B} for kg = a × cm^b, or inputs.weights.
    {% elif not fates %}Check catch.weight, its base_years, and the lengths or weights.
    {% elif without_fates %}No fish of inputs.{{ without_fates }} has a known fate. Say which fates they stand for, as
    in catch.measured_fates: [retained] or [retained, dead, alive].
    {% else %}None was measured, and fates differ in size. Give one, as in
    catch.weight.mean_kg: {{ '{' }}{{ fates | join(': KG, ') }}: KG}.{% endif %}
unraised_mean_weight:
  place: caveat
  weight: 2
  finding: >-
    The tonnes rest on the unweighted mean weight of the measured fish, which is biased if some areas, gears, fates or
    large catches were measured more than others.
  advice: To raise the fish to the catch, remove the empty list catch.weight.strata.
few_fish_weighed:
  place: caveat
  weight: 3
  finding: >-
    The mean weight{% if fate %} of the {{ [fate] | fates }}{% endif %} rests on {{ count | whole }} fish, so the
    tonnes are unreliable.
  advice: Add measurements, or give that weight under catch.weight.mean_kg.
unstratified_fish:
  place: caveat
  weight: 2
  finding: >-
    The measured fish cannot be told apart by {{ columns | map('variable') | listed('or') }}, so one mean weight serves
    all {{ 'their' if columns[1:] else 'its' }} levels.
  advice: >-
    If they differ in size, give the fish what they lack (their positions give the area), or link them to their
    {{ records }} by set_id.
borrowed_weights:
  place: caveat
  weight: 2
  finding: >-
    Fewer than {{ least }} fish were measured for much of the catch of {{ years | years }}, which takes the mean weight
    of other years or areas.
  advice: Check that the fish are of like size.
omitted_fish_column:
  place: caveat
  weight: 3
  finding: >-
    The {{ 'share' if quantity == 'share' else 'mean weight' }}{% if fate %} of {{ [fate] | fates }}{% endif %} differs
    with {{ column | variable }}, and the sampled fish do not represent the fleet's catch in that respect, so fates
    and tonnes may be biased.
  advice: >-
    {% if is_category %}Add {{ column }}{% else %}Cut {{ column }} into classes under derived, and add those{% endif %}
    to {{ 'catch.by' if has_model else "the estimate's strata" }}.

years_without_composition:
  place: caveat
  weight: 2
  finding: >-
    There is no length composition for {{ years | years }}, because there is no
    {{ 'abundance' if weight_by == 'abundance' else 'catch' }} then to which the measured fish could be raised.
  advice: Check the logbook, its coverage and the fishes' fates.
few_fish_measured:
  place: caveat
  finding: The length composition rests on fewer than {{ least }} fish in {{ years | years }}.
  advice: Consider leaving it out.
borrowed_lengths:
  place: caveat
  finding: >-
    In {{ years | years }}, up to {{ largest | percent }} of the {{ weight_by }} lies where fewer than {{ least }} fish
    were measured, and takes the lengths of other years or areas.
composition_of_some_fates:
  place: caveat
  weight: 2
  finding: The length composition is of the {{ fates | fates }} alone, since no other fish was measured.
no_measured_fish:
  place: failure
  finding: No fish of the {{ records }} used has a length.
  advice: Check the column length.
estimate_failed:
  place: failure
  finding: It rests on {{ name | estimate }}, which failed.
  advice: Mend that first.
measured_fates_unknown:
  place: failure
  finding: No measured fish has a known fate.
  advice: "Say which fates they stand for, as in catch.measured_fates: [retained] or [retained, dead, alive]."
area_sizes_unknown:
  place: failure
  finding: Weighting by abundance needs the size of each area, which is not known.
  advice: Give area_weights, with 1 for areas of one size.
