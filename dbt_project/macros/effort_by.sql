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
        {%- set vessel = ', vessel' if 'vessel' in study().columns[input] else '' %}
        {%- set in_shares = input == 'logbook' and study().spreading %}
        select {{ place }}, year{{ vessel }},
            {%- if in_shares %} {{ total('hooks') }} as hooks, {{ total('catch') }} as catch
            {%- else %} hooks, catch{% endif %}
        from (select row_id, area, year, hooks, catch{{ vessel }} from {{ ref(input) }})
        {{ 'inner join regions using (area)' if place == 'region' }}
        {%- if in_shares %}
        group by {{ place }}, year, row_id{{ vessel }}  -- the shares of a row with no position are one record
        {%- endif %}
    )
    group by {{ place }}, year
    {{ 'union all' if not loop.last }}
    {%- endfor %}
    order by input desc, {{ place }}, year
{%- endmacro %}
