{%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}

with records as not materialized (
    {%- for input in inputs %}
    select
        '{{ input }}' as input, file, catch,
        {{ 'flag' if 'flag' in study().columns[input] else 'null' }}::varchar as flag
    from {{ ref('int_valid_' ~ input) }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

no_zero_catch as (
    select input as subject, concat(
        file, ' has no zero catch',
        coalesce(if(bool_and(no_zero), null, ' for flag ' || string_agg(flag, ', ' order by flag) filter (no_zero)), ' at all'),
        '. If it lists only the rows that caught something, CPUE is too high and its trend is unreliable: add the ',
        'effort that caught nothing.'
    ) as message
    from (select input, file, flag, min(catch) > 0 as no_zero from records group by all)
    group by input, file
    having bool_or(no_zero) and {{ 'zeros' not in study().confirmed }}
)

{{ findings(['no_zero_catch']) }}
