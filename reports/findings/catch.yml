# A catch estimate's rates, history and intervals. estimate/catch/ finds these.
filled_rate:
  place: caveat
  weight: 2
  finding: >-
    There is effort but no catch rate in {{ places | places }}, so the mean rate there over the base years was used.
  advice: Those totals are marked filled. If they are much of the catch, merge those strata with others.
unanalysed_sets:
  place: caveat
  weight: 3
  finding: >-
    There are {{ records }} in {{ places | places }}, but the analysis takes none of them, so the catch there is
    back-cast from other years.
  advice: Check the analysis's where, and its columns for empty cells.
zero_estimate:
  place: caveat
  weight: 3
  finding: The estimate is 0 in {{ years | years }}, although the fleet fished, because no catch was recorded.
  advice: If the species was not recorded then, name those years under unreported.
zeros_in_base_years:
  place: caveat
  weight: 3
  finding: >-
    The {{ records }} of {{ years | years }} caught nothing, in years whose catch the logbook does not record, and they
    lower the back-cast.
  advice: If their catch is unknown, name those years under unreported.
base_years_without_rates:
  place: caveat
  finding: The base years are {{ named | years }}, but there are catch rates only for {{ used | years }}.
  advice: Give those years in the paper, or correct base_years.
thin_strata:
  place: caveat
  weight: 2
  finding: >-
    Much of the effort is raised by a rate from fewer than {{ least }} {{ cluster | units }} in {{ places | places }}:
    {{ largest | percent }} of it in {{ [year] | years }}. Those totals are unreliable.
  brief: >-
    In some years, much of the effort is raised by a rate from fewer than {{ least }} {{ cluster | units }}, so those
    totals are unreliable.
  advice: >-
    {{ 'Merge areas, or borrow' if has_areas else 'Borrow' }}
    {% if has_pool %}from more years or levels, with a wider pool.
    {% else %}from nearby years with {{ 'method: nominal_cpue and' if has_model }} pool: {min_sets: 10, years: 2}.
    {% endif %}
unsampled_strata:
  place: caveat
  weight: 2
  trifle: share < 0.01
  finding: >-
    Of the effort, {{ share | percent(1) }} is in strata that were not sampled in the base years
    {%- if places %}: {{ places | places }}{% endif %}. Each takes the rate of its year and area, times the effects
    that its levels have elsewhere.
unsampled_levels:
  place: caveat
  weight: 3
  finding: >-
    No sampled {{ record }} has {{ levels | map('level', column) | listed('or') }}, so over a tenth of the catch is
    raised with the rate of other fishing.
  advice: If that is another fishery, leave it out with inputs.logbook.where.
omitted_column:
  place: caveat
  weight: 3
  finding: >-
    The catch rate differs with {{ column | variable }}, and the {{ records }} do not represent the fleet's effort in
    that respect, so the estimate may be
    {% if bias is none %}out by about {{ scatter | percent }} in a usual year.
    {% else %}about {{ bias | abs | percent }} too {{ 'high' if bias > 0 else 'low' }}.{% endif %}
  brief: >-
    The catch rate differs with {{ column | variable }}, and the {{ records }} do not represent the fleet's effort in
    that respect, so the estimates may be biased.
  advice: >-
    {% if method == 'model' and in_formula %}Selection dropped {{ column }}: give the analysis select: none.
    {% elif method == 'model' %}Add {{ column }} to the formula of the estimate's analysis.
    {% elif method == 'standardized_cpue' %}Use method: model, with one analysis of all areas whose formula has
    {{ column }} and only columns that the logbook has.
    {% elif is_category %}Add {{ column }} to the estimate's strata.
    {% else %}Cut {{ column }} into classes under derived and add those to the estimate's strata, or use method: model.
    {% endif %}
selective_filter:
  place: caveat
  weight: 3
  finding: >-
    The filter "{{ name }}" leaves out {{ records }} that have {{ relative | number(2) }} times the others' catch rate
    and {{ share | percent }} of the effort, so the catch is right only if their records are wrong or the logbook has
    no such fishing.
  advice: Otherwise remove the filter.
below_logged_catch:
  place: caveat
  weight: 3
  trifle: estimate > 0.99 * logged
  finding: >-
    The estimate is below the logged catch in {{ places | places }}. At worst, in {{ [year] | years }}, it is
    {{ estimate | number }} against {{ logged | number }} {{ 'fish' if unit == 'number' else unit }}.
  paper: >-
    The estimate is below the catch that the logbook itself records in {{ places | places }}
    {{- ', because coverage is above 100% then' if is_scaled_down }}.
  advice: >-
    {% if is_scaled_down %}Coverage is above 100% then: check its source.
    {% else %}The fleet caught at least what it logged: check the coverage, or
    {% if has_logbook_estimate %}rely on the estimate that raises the logged catch.
    {% else %}prefer method: logbook{{ ', with catch.logged_fates' if lacks_fates }}.{% endif %}{% endif %}
far_below_logged_catch:
  place: failure
  finding: >-
    The rates of the {{ records }} give {{ share | percent }} of the catch that the logbook itself records in a usual
    year, so the {{ records }} miss catch or are unlike the fleet.
  advice: >-
    {% if has_logbook_estimate %}Rely on the estimate that raises the logged catch,
    {% else %}Use method: logbook{{ ' with catch.logged_fates' if lacks_fates }},{% endif %} or
    {% if method == 'standardized_cpue' %}use method: model with the columns in which they differ.
    {% else %}add the columns in which they differ to
    {{ 'the formula' if method == 'model' else 'strata' }}.{% endif %} If the logbook's catch is wrong, correct its
    catch_unit or catch_recorded_from.

catch_from_index:
  place: caveat
  weight: 3
  finding: >-
    The catch is raised from the {{ kind }} index, which shows the stock's trend and is not the fleet's mean catch
    rate, so its level may be seriously in error.
  paper: >-
    The catch is raised from the index of abundance, which shows the stock's trend and is not the fleet's mean catch
    rate, so its level may be seriously in error.
  advice: Unless it continues a published series, remove the key index.
lent_rate:
  place: caveat
  weight: 2
  finding: >-
    The catch rate of {{ [area] | areas }} is taken from {{ analysis | analysis }}, whose {{ records }} are in
    {{ sampled | areas }}.
  advice: If that is not meant, and the area has {{ records }}, give it an analysis of its own.
unpredicted_effort:
  place: caveat
  weight: 2
  trifle: share < 0.01
  finding: >-
    The model cannot predict {{ (100 * share) | number }}% of the logbook's {{ effort.noun }}, in
    {{ places | places }}. {{ cause | said }} That effort takes the rate of the rest of its year and area.
  advice: If it is much, merge levels or drop a term.
unseen_values:  # only as the cause of another
  place: table
  finding: >-
    {% if levels %}No analysed {{ record }} has {{ levels | map('cell') | listed('or') }}.{% endif %}
    {% if far %}Some logbook records have a {{ far | map('variable') | listed('or') }} far from that of every
    {{ record }}.{% endif %}
    {% if empty %}Some logbook records have no value of {{ empty | map('variable') | listed('or') }}.{% endif %}
    {% if not (levels or far or empty) %}No analysed {{ record }} has that combination of levels.{% endif %}
effort_in_unsampled_area:
  place: caveat
  weight: 2
  trifle: share < 0.01
  finding: >-
    Of the logbook's {{ effort.noun }}, {{ (100 * share) | number }}% lay in an area that has no analysed {{ record }},
    where the catch is predicted from the other areas.
  advice: Check that this suits it.
effort_beyond_fields:
  place: caveat
  weight: 2
  finding: >-
    Of the logbook's {{ effort.noun }}, {{ (100 * share) | number }}% lay further from every analysed {{ record }} than
    the range of the fields, {{ range_km | whole }} km. The catch there is predicted as for an average place.
  advice: Check that this suits it.
observed_beyond_logbook:
  place: caveat
  weight: 2
  finding: >-
    The logbook has less effort than the observed {{ records }} in {{ places | places }}, so the catch there is the
    observed one.
  advice: Check that both are placed in the areas alike.

failed_catch_replicates:
  place: caveat
  finding: >-
    Of {{ drawn | counted('bootstrap replicate') }}, {{ failed | whole }} could not be refitted, and the intervals
    leave {{ 'it' if failed == 1 else 'them' }} out.
  advice: A simpler model is refitted more surely.
catch_from_one_cluster:
  place: caveat
  weight: 2
  finding: >-
    The catch of {{ places | places }} has no interval, since no year has two {{ cluster | units }} to show how much
    they differ.
  advice: Name smaller units under catch.bootstrap.cluster, or none if the {{ records }} are independent.
singular_catch_model:
  place: caveat
  weight: 2
  finding: The catch has no interval, because the model's information matrix is singular.
  advice: Drop a term.
one_year_of_rates:
  place: caveat
  weight: 2
  finding: >-
    Only one year has catch rates, so nothing shows how much they vary between years, and the catch of the other years
    has no interval.
pooled_catch_variance:
  place: caveat
  finding: >-
    The catch of {{ places | places }} rests on an effective sample of fewer than {{ least }} {{ cluster | units }},
    too few to show its variance, so its interval also draws on the other years and on the Wald variance.
  brief: >-
    The catch of some years rests on an effective sample of fewer than {{ least }} {{ cluster | units }}, so its
    interval also draws on the other years and on the Wald variance.
lognormal_catch_interval:
  place: supplement
  finding: >-
    The bootstrap replicates for {{ places | places }} are off centre or implausibly close together, so a log-normal
    interval is given there.
  advice: The columns number_interval and tonnes_interval say which.
