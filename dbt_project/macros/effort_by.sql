{# Effort and catch by year and region, or by year and area, of the sets and of the study's logbook if it has one. #}
{% macro effort_by(place) -%}
    {%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}
    with regions as (
        {{ regions() }}
    )
    {% for input in inputs %}
    select
        '{{ input }}' as input,
        {{ place }},
        year,
        {{ effort_and_catch() }},
        {{ 'count(distinct vessel)' if 'vessel' in study().columns[input] else 'null::bigint' }} as vessels
    from (
        select area, year, hooks, catch{{ ', vessel' if 'vessel' in study().columns[input] }} from {{ ref(input) }}
    )
    {{ 'inner join regions using (area)' if place == 'region' }}
    group by {{ place }}, year
    {{ 'union all' if not loop.last }}
    {%- endfor %}
    order by input desc, {{ place }}, year
{%- endmacro %}
