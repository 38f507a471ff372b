# Valid rows that would make a result wrong, and so stop the run. The models of dbt_project/models/refusals/ find them.
missing_coverage:
  place: failure
  finding: Coverage is missing or 0 in {{ years | years }}, so that effort cannot be raised to the fleet.
  advice: >-
    {% if source == 'task1' %}It needs landings in inputs.task1, and in logbook rows that have a position. Add them,
    give inputs.coverage instead,{% else %}Give each year a value in inputs.coverage,{% endif %}
    or leave those years out with inputs.{{ logbook }}.where.
impossible_coverage:
  place: failure
  finding: >-
    Coverage is about {{ usual | number(4) }} in {{ years | years }}, which would make the catch far too
    {{ 'low' if usual > 1 else 'high' }}.
  advice: >-
    {% if source == 'task1' %}Check inputs.logbook.landings_unit, and that inputs.task1 is in tonnes and of the same
    fleet and species.{% else %}inputs.coverage is a fraction: write 85% as 0.85.{% endif %}
    If it is right as it is, give the study confirmed: [coverage].
species_not_in_logbook:
  place: failure
  finding: >-
    The logbook has no figure for the landings of {{ species }} in {{ years | years }}, though the total in Task 1 may
    include it, which would make the catch too high.
  advice: >-
    Give inputs.task1 a column species, so that it is left out of both. If none was landed, write 0 in its cells.
    If it is right as it is, give the study confirmed: [coverage].
species_not_in_task1:
  place: failure
  finding: >-
    Task 1 has no landings of {{ species }} in {{ years | years }}, unlike in its other years, so coverage would be too
    high there.
  advice: >-
    Add them to inputs.task1, or take the species out of catch.coverage_species.
    If it is right as it is, give the study confirmed: [coverage].
partial_logbook:
  place: failure
  finding: >-
    inputs.logbook.where leaves out {{ share | percent }} of the landings of {{ years | years }}, but Task 1 is not cut
    to match, so a part of the fleet would be raised to the whole.
  advice: >-
    Give inputs.task1 a where for the same part. Or, for the catch of a part of the grounds, put the condition in areas
    instead, which keeps the rest in the coverage. If Task 1 is already of the rows that are kept, give inputs.task1
    same_fleet: true.

few_hooks:
  place: failure
  finding: Most rows of {{ subject }} have fewer than 20 hooks in {{ years | years }}.
  advice: >-
    If hooks are written in thousands there, give inputs.{{ subject }} or that file hooks_unit: 1000. If the effort is
    not hooks, give effort_unit. If it is right as it is, give the study confirmed: [effort].
effort_unit_change:
  place: failure
  finding: >-
    The effort of a typical {{ record }} changes over tenfold in {{ years | years }}{{ areas | in_areas }}, and its
    catch does not, so CPUE would jump.
  advice: >-
    If the unit changed, give each file of inputs.sets its hooks_unit, or add one of effort_adjustments for those
    years. If it is right as it is, give the study confirmed: [effort].
logbook_unit_change:
  place: failure
  finding: The logbook's effort changes {{ times | whole }}-fold in {{ years | years }}, and the catch would follow it.
  advice: >-
    Look for repeated rows, and give each file of inputs.logbook its hooks_unit.
    If it is right as it is, give the study confirmed: [effort].
sample_exceeds_fleet:
  place: failure
  finding: >-
    In {{ years | years }} the sampled {{ records }} hold far more effort than the whole fleet, so the catch would be
    too low.
  advice: >-
    Check the hooks_unit of inputs.sets and inputs.logbook, and the coverage. If the logbook is not complete there,
    leave those years out with inputs.logbook.where. If it is right as it is, give the study confirmed: [effort].
invalid_effort:
  place: failure
  finding: >-
    Up to {{ largest | percent }} of the effort of {{ years | years }} is in invalid rows of {{ subject }}, and would
    be missing from the catch.
  advice: >-
    Correct the rows that exclusions lists. If they have a code for an unknown position, list it in
    inputs.{{ subject }}.missing. If they are no fishing, raise max_invalid.
often_undecided_adjustment:
  place: failure
  finding: >-
    The where of effort adjustment "{{ name }}" cannot be decided for over 5% of the {{ records }} of
    {{ years | years }}, since a cell is empty.
  advice: Say whether it applies to those, as in coalesce(..., false).

unsigned_positions:
  place: failure
  finding: >-
    The logbook and the sample lie in different places: in {{ years | years }} many sampled {{ records }} are
    {{ 'south of the equator' if side == 'south' else 'west of Greenwich' }}, and none of the logbook is
    {%- if areas %}, which has its effort{{ areas | in_areas }}{% endif %}.
  advice: >-
    If its positions are written without signs, give inputs.logbook the key hemisphere.
    If it is right as it is, give the study confirmed: [positions].
longitude_jump:
  place: failure
  finding: >-
    A formula uses lon, which jumps where the {{ records }} cross the
    {{ 'Greenwich meridian' if longitude == 360 else 'date line' }}, so its effect would be wrong.
  advice: >-
    Give the study longitude: {{ 180 if longitude == 360 else 360 }}.
    If it is right as it is, give the study confirmed: [positions].
year_without_positions:
  place: failure
  finding: >-
    In {{ years | years }} effort has no position, and there is no other effort of the year to spread it like, so it
    would be missing from the catch.
  advice: Give it positions, or leave those years out with inputs.{{ subject }}.where.

zeros_omitted:
  place: failure
  finding: >-
    {{ file | file }} has no zero catch{% if flags %} for {{ flags | map('level', 'flag') | listed }}{% endif %},
    though many {{ records }} have a catch of 1. It seems to list only those that caught something, which would make
    CPUE too high.
  advice: >-
    Give every {{ record }} as inputs.sets, and if need be this file as inputs.catches.
    If it is right as it is, give the study confirmed: [zeros].
years_without_catches:
  place: failure
  finding: No {{ record }} of {{ years | years }} has a row in catches, of any species, though most others have.
  advice: >-
    If catches lacks those years, name them, as in unreported: [{from: {{ years[0] }}, to: {{ years[0] }}}]. If nothing
    was caught, give unreported: none.
overlapping_files:
  place: failure
  finding: >-
    {{ files | map('file') | listed }} have the same rows of {{ subject }} for {{ years | years }}, which would be
    counted twice.
  advice: >-
    Give each file of inputs.{{ subject }} a where that keeps its own years.
    If it is right as it is, give the study confirmed: [duplicates].
years_entered_twice:
  place: failure
  finding: Every row of {{ years | years }} stands twice in {{ file | file }}, and would be counted twice.
  advice: >-
    Remove the copies, or give inputs.{{ subject }} a where that keeps one of each.
    If it is right as it is, give the study confirmed: [duplicates].

mixed_length_kinds:
  place: failure
  finding: inputs.{{ subject }} mixes kinds of length ({{ kinds | listed }}).
  advice: >-
    Give catch.weight.convert a line for each, as in
    {{ '{' }}{{ kinds[0] }}: {slope: 1}, {{ kinds[1] }}: {intercept: I, slope: S}}. If they are all alike, add
    columns: {kind: []} to inputs.{{ subject }}.
impossible_lengths:
  place: failure
  finding: catch.weight.convert gives a length that is not above 0 for {{ rows | rows }}.
  advice: Check the conversion, which takes cm, and inputs.{{ subject }}.length_unit.
impossible_weights:
  place: failure
  finding: >-
    The mean weight of the measured fish is outside {{ least_kg }} to {{ most_kg | whole }} kg in {{ years | years }}.
  advice: >-
    Weights must be in kg, and a and b must give kg from cm: check them, and length_unit and missing under
    inputs.{{ subject }}.
base_years_without_fish:
  place: failure
  finding: catch.weight.base_years is {{ [first_year] | years }} to {{ [last_year] | years }}, when no fish was measured.
  advice: "{% if years %}Choose from {{ years | years }}.{% else %}Check inputs.{{ subject }}.{% endif %}"
