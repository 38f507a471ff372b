{%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}

with adjustments as (
    {{ no_finding() }}
    {%- for one in study().effort_adjustments %}
    {%- set recorded = '(select * replace (recorded_hooks as hooks) from ' ~ ref('sets') ~ ')' %}
    union all
    select 'sets', concat(
        'The where of effort adjustment "', {{ text(one.name) }}, '" cannot be decided for ', {{ these_rows() }},
        ', since a cell is empty. Their effort is not adjusted. Fill the cells, or use coalesce().'
    )
    from {{ recorded }}
    where ({{ one.where }}) is null
    having count(*) > 0
    union all
    select 'sets', concat('Effort adjustment "', {{ text(one.name) }}, '" applies to no used record. Check its where.')
    where not exists (from {{ recorded }} where ({{ one.where }}) is not false)
    {%- endfor %}
),

empty_areas as (
    select 'sets' as subject, concat(
        'No used record is in area ', string_agg(area, ', ' order by area), '. The first match wins, and lon runs from ',
        '{{ "0 to 360" if study().warnings.longitude == 360 else "-180 to 180" }}.'
    ) as message
    from (select area from ({{ regions() }}) except select area from {{ ref('strata') }})
    having count(*) > 0
),

undecided_areas as (
    {%- for input in inputs %}
    select '{{ input }}' as subject, concat(
        'For ', {{ these_rows() }}, ' an area''s condition cannot be decided, since a category is empty, and a later ',
        'area took them. If an empty cell means that it is unknown, add "... is not null" to that later area.'
    ) as message
    from {{ ref('int_valid_' ~ input) }}
    where area_undecided and area not in (''{% for one in study().areas if one.takes_empty %}, {{ text(one.name) }}{% endfor %})
        and row_id in (select row_id from {{ ref(input) }})
    having count(*) > 0
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

empty_derived_columns as (
    {{ no_finding() }}
    {%- for input in inputs %}
    {%- for one in study().derived[input] %}
    union all
    select '{{ input }}', concat(
        'Derived column {{ one.name }} is empty in ', {{ these_rows() }}, ' of {{ input }}, because ',
        {%- if one.kind == 'composition' %}
        'their group caught none of its species. ',
        {%- else %}
        'its value is not finite (as the log of 0 is not) or cannot be worked out. ',
        {%- endif %}
        '{{ "An analysis that uses it leaves them out" if input == "sets" else "No model can predict them" }}.'
    )
    from {{ ref(input) }}
    where {{ column(one.name) }} is null {%- for name in one.needs %} and {{ column(name) }} is not null{% endfor %}
    having count(*) > 0
    {%- endfor %}
    {%- endfor %}
)

{{ findings(['adjustments', 'empty_areas', 'undecided_areas', 'empty_derived_columns']) }}
