# The outcomes of the refits under `checks`, and why a run or a cross-validation could not be made.

check_skipped:
  place: table
  finding: With more than {{ limit | records }} it is made only when the study asks for it.
  paper: It was not made, as the analysis has more than {{ limit | records }}.
check_not_applicable:
  place: table
  finding: >-
    {% if years == 1 %}The index has one year.
    {% elif check == 'steps' %}The model has no term but year.
    {% elif check == 'leave_out_areas' %}The {{ records }} are all in one area.
    {% elif check == 'leave_out_levels' %}The {{ records }} have one level of each category.
    {% elif check == 'leave_out_vessels' %}The {{ records }} name fewer than two vessels.
    {% elif check == 'retrospective' %}The index has only {{ years | spelled }} years.
    {% else %}No run would differ from the analysis.{% endif %}
check_failed:
  place: caveat
  finding: >-
    The {% if check == 'cross_validation' %}cross-validation{% elif check == 'implied_trends' %}comparison of the implied
    trends{% else %}refits that test the index{% endif %} could not be made,
    because {{ cause | because }}
  advice: "{{ cause | advised }}"
failed_runs:
  place: caveat
  finding: >-
    {% if failed | length < total %}{{ failed | length | spelled | capitalize }} of the{% else %}The{% endif %}
    {{ total | spelled if total > 1 }}
    {% set s = 's' if total > 1 else '' %}
    {% if check == 'sensitivity' %}sensitivity run{{ s }} ({{ failed | map('run') | listed }})
    {% elif check == 'steps' %}models that add one term at a time (at {{ failed | map('term') | listed }})
    {% elif check == 'leave_out_areas' %}runs that each leave out an area ({{ failed | areas }})
    {% elif check == 'leave_out_levels' %}runs that each leave out a level
    ({% for level in failed %}{{ level | level(columns[loop.index0]) }}{{ ', ' if not loop.last }}{% endfor %})
    {% elif check == 'leave_out_vessels' %}run{{ s }} without one of the most active vessels
    {% elif check == 'retrospective' %}retrospective run{{ s }} (to {{ failed | map('int') | years }})
    {% elif check == 'mesh' %}run{{ s }} on another mesh (the {{ failed | listed('and the') }})
    {% else %}run without the spatial fields{% endif %}
    could not be fitted.
  # The run may be that of too few vessels, so the paper takes the cause only from the shared table.
  advice: >-
    {{ 'The first' if failed | length > 1 else 'It' }}{{ ', without vessel ' ~ failed[0] ~ ',' if check == 'leave_out_vessels' }}
    failed because {{ cause | because }} {{ cause | advised }}
unfitted_families:
  place: table
  finding: >-
    The {{ families | listed }} {{ 'models' if families | length > 1 else 'model' }} could not be fitted,
    {{ 'the first' if families | length > 1 }} because {{ cause | because }}
unscored_models:
  place: caveat
  finding: >-
    {% set failed = families + runs | map('run') | list %}
    {{ failed | length | spelled | capitalize }} of the models in the cross-validation ({{ failed | listed }}) could not
    be scored, {{ 'the first' if failed | length > 1 }} because {{ cause | because }}
  advice: "{{ cause | advised }}"
partial_mohns_rho:
  place: supplement
  finding: >-
    Mohn's ρ rests on {{ used | spelled }} of the {{ total | spelled }} retrospective runs, since the index is 0 in
    {{ years | years }}.
mesh_dependence:
  place: caveat
  weight: 3
  finding: >-
    The index depends on the mesh: on a finer one it is {{ departure | abs | percent }}
    {{ 'higher' if departure > 0 else 'lower' }} in {{ [year] | years }}.
  advice: Try {{ 'a finer inputs.mesh' if is_given else 'more knots' }}, until it settles.
large_field_correction:
  place: caveat
  weight: 3
  finding: >-
    The spatial fields changed the trend by {{ (100 * change) | abs | fixed(1) }} percentage points a year. If that is
    because the fleet moved towards {{ 'better' if change < 0 else 'poorer' }} grounds, the true trend may be somewhat
    {{ 'lower' if change < 0 else 'higher' }} still, as fields allow for most but not all of such a move.
  advice: Compare it with the index over the cells that are fished in most years.
withheld_runs:
  place: terminal
  finding: >-
    The paper and share/ leave out {{ count | counted('run') }} of the checks of {{ analyses | listed }}: each keeps,
    drops or alters the {{ records }} of fewer than {{ least }} vessels (paper.min_vessels).
  advice: tables/check_runs.csv has them all.

no_conflict_of_trends:
  place: table
  finding: The trends by {{ columns | map('variable') | listed('and by') }} conflict in no way that matters.
trends_not_compared:
  place: table
  finding: >-
    {% if modelled %}The model gives each {{ modelled | map('variable') | listed }} a trend of its own.{% endif %}
    {% if apart %}No {{ apart | map('variable') | listed('or') }} shares enough years and catches with the others for
    their trends to be compared.{% endif %}
conflicting_trends:
  place: caveat
  weight: 3
  finding: >-
    The implied trends conflict: against the rest, the catch rate of
    {% for each in conflicts %}{{ each.level | level(each.column) }} {{ 'gains' if each.difference > 0 else 'loses' }}
    {{ each.difference | abs | percent(1) }} a year{{ '.' if loop.last else ', and that of' if loop.revindex == 2 else ', that of' }}
    {% endfor %}
  # A level may be that of too few vessels, so the paper takes levels and their trends only from the shared table.
  paper: >-
    The trends by {{ columns | map('variable') | listed('and by') }} conflict beyond chance,
    so the index is an average of series that disagree.
  advice: >-
    See results.implied_trends, and look for a change in targeting, gear or reporting. To give each level its own
    index, use by.

no_common_years:
  place: failure
  finding: It has fewer than two years with a catch in common with the analysis.
run_lacks_column:
  place: failure
  finding: The {{ records }} do not give {{ column | variable }}.
  advice: Say which column it is under inputs.sets.columns.
run_condition_failed:
  place: failure
  finding: "A where or an effort cannot be worked out for the run's {{ records }}: {{ error }}."
  paper: Its condition or its effort cannot be worked out for some {{ records }}.
run_without_sets:
  place: failure
  finding: No {{ record }} {{ 'meets its condition and' if is_chosen }} has a value for every one of its terms.
run_without_effort:
  place: failure
  finding: Its effort is not a finite number above 0 in {{ count | records }}.
  paper: Its effort is not above 0 in some {{ records }}.
  advice: Correct the run's effort, or leave those out with its where.

different_sets:
  place: failure
  finding: Some of the analysis's {{ records }} lack one of its covariates.
fold_failed:
  place: failure
  finding: Without fold {{ fold }}, {{ cause | because }}
  advice: "{{ cause | advised }}"
single_cluster:
  place: failure
  finding: The {{ records }} have only one {{ cluster | variable }}, so none can be held out.
  advice: Use smaller clusters.
sets_in_no_block:
  place: failure
  finding: No block can hold the {{ count | records }} with no position.
  advice: Filter them, or remove blocks.
single_block:
  place: failure
  finding: The {{ records }} all lie in one {{ degrees | number }}° block, so none can be held out.
  advice: Use smaller blocks.
infinite_score:
  place: failure
  finding: The model predicts no finite catch for some {{ records }}.
  advice: Look for extreme values of its covariates.
