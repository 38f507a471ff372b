# Where a catch estimate does not fit its data, which stops the run. `key` is the estimate's place in the study.
no_known_fate:
  place: failure
  finding: "{{ study }}: no fish of the used {{ records }} has a known fate."
  advice: Check the input's fates.
no_logged_catch:
  place: failure
  finding: "{{ key }}: method logbook raises the logbook's own catch, but the logbook records none."
  advice: "Name its column under inputs.logbook.columns and check catch_recorded_from, or use method: nominal_cpue."
logged_fates_unknown:
  place: failure
  finding: "{{ key }}: the logbook's catch may be the fish that were kept, or all that were caught."
  advice: "Say which fates it holds, under catch, as in logged_fates: [retained] or [retained, dead, alive]."
no_base_rate:
  place: failure
  finding: "{{ key }}: the logbook has effort in {{ places | places }}, and no base year has a catch rate there."
  advice: >-
    Widen base_years: there are rates in {{ with_rates | years }}.
    {{ 'If their zeros are true, say unreported: none.' if is_unreported }}
effort_without_rate:
  place: failure
  finding: "{{ key }}: the logbook has effort in {{ places | places }}, and no year has a catch rate there."
  advice: >-
    {% if is_unreported %}Its catch is taken as unreported: if its zeros are true, say unreported: none.
    {% elif cause %}{{ cause | said }} Drop that term, or merge its levels.
    {% elif unpooled %}Pool such strata over {{ unpooled | listed('or') }}, as in
    pool: {min_sets: 5, over: [{{ unpooled[-1] }}]}, or merge levels.
    {% else %}Merge such an area with one that has {{ records }} or, to leave its effort out, remove it.{% endif %}

effort_outside_analysis:
  place: failure
  finding: >-
    {{ key }}: {{ analysis }} takes only the {{ records }} where {{ where }}, which leaves out up to
    {{ share | percent }} of a year's effort in the logbook, so it cannot give the catch of that effort.
  paper: The analysis leaves out a part of the fleet, so it cannot give the catch of the whole.
  advice: >-
    Name an analysis without that where, and with its columns in the formula. For the catch of that part of the fleet
    alone, give inputs.logbook the same where.
sets_outside_analysis:
  place: failure
  finding: >-
    {{ key }}: {{ analysis }} takes only the {{ records }} where {{ where }}. The others have {{ share | percent }} of
    the sampled effort and {{ relative | number(2) }} times the catch rate, and the logbook does not tell the two
    apart.
  paper: The analysis leaves out {{ records }} with another catch rate, so it cannot give the catch of the whole fleet.
  advice: >-
    Name an analysis without that where or, if the others are not of the logbook's fleet or not to be trusted, move it
    to inputs.sets.where.
effort_outside_filter:
  place: failure
  finding: >-
    {{ key }}: the filter "{{ name }}" leaves out {{ records }} that have {{ relative | number(2) }} times the others'
    catch rate, and up to {{ share | percent }} of a year's effort in the logbook is like them.
  advice: >-
    Remove the filter, and put its columns in the strata or the formula. For the catch of a part of the fleet, give
    inputs.logbook the same where. If their records are wrong, move it to inputs.sets.where.

area_without_analysis:
  place: failure
  finding: "{{ key }}: area {{ area }} has effort in the logbook and no analysis to give its rate."
  advice: Add it to analyses, or merge it with another area.
ambiguous_lent_rate:
  place: failure
  finding: >-
    {{ key }}: {{ analysis }} has no {{ records }} in area {{ area }}, and a rate for each of {{ sampled | listed }}.
  advice: Under analyses, lend the area the analysis of one of them.
wrong_lent_rate:
  place: failure
  finding: >-
    {{ key }}: area {{ area }} takes its rate from {{ analysis | analysis }}, whose {{ records }} are in
    {{ sampled | areas }}, but its own caught {{ relative | number(2) }} times as much as that rate gives.
  advice: Under analyses, name one that has the area's {{ records }}.
index_needs_analysis:
  place: failure
  finding: "{{ key }}: index: {{ kind }} needs an analysis of that kind."
  advice: Give it to {{ analysis }} too.

logbook_lacks_columns:
  place: failure
  finding: "{{ key }}: model predicts each row of the logbook, whose files have no {{ columns | listed }}."
  advice: Name it under inputs.logbook.columns, or take it out of the formula of {{ analysis }}.
nothing_to_predict:
  place: failure
  finding: >-
    {{ key }}: the logbook has no effort in {{ years | years }}, the years of {{ analysis }}, so the model has nothing
    to predict.
  advice: "Add those years, or use method: nominal_cpue."
no_row_predicted:
  place: failure
  finding: "{{ key }}: the model can predict no row of the logbook. {{ cause | said }}"
  advice: Drop that term, or correct the logbook.
effort_as_covariate:
  place: failure
  finding: >-
    {{ key }}: the formula of {{ analysis }} has {{ columns | listed }}, which is about the effort of one set, but rows
    of the logbook add up several: they have a mean effort of {{ of_row | whole }}, and the sets of
    {{ of_set | whole }}.
  advice: Name an analysis whose formula does without it, or give a logbook of single sets.
logbook_out_of_range:
  place: failure
  finding: >-
    {{ key }}: in the logbook, {{ column }} runs from {{ logged | map('number', 6) | join(' to ') }}, but in the
    analysed {{ records }} only from {{ sampled | map('number', 6) | join(' to ') }}, so the model cannot predict the
    effort of {{ years | years }}.
  advice: >-
    Correct its unit, or list its codes under inputs.logbook.missing. If the values are true, take {{ column }} out of
    the formula of {{ analysis }}, or cut it into classes.
observed_beyond_fleet:
  place: failure
  finding: >-
    {{ key }}: keep_observed needs a logbook that includes the observed {{ records }}, but in {{ years | years }} they
    alone are predicted to catch more than the whole fleet.
  advice: Add them to the logbook, correct its coverage, or remove keep_observed.

too_many_catch_cells:
  place: failure
  finding: >-
    {{ study }}, catch: the years and strata make {{ cells | whole }} cells, above the limit of {{ limit | whole }}.
  advice: Name fewer columns under strata and by, or merge their levels.
too_many_catch_values:
  place: failure
  finding: >-
    {{ key }}: {{ replicates | whole }} replicates of {{ totals | whole }} totals are above the limit of
    {{ limit | whole }} values.
  advice: Draw fewer replicates, or name fewer regions or columns under catch.by.
too_many_model_totals:
  place: failure
  finding: >-
    {{ key }}: the model would report {{ count | whole }} years, areas and levels, above the limit of
    {{ limit | whole }}.
  advice: Name fewer columns under catch.by.
