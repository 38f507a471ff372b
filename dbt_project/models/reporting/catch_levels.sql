{{ config(enabled=study().reporting.catch_by | length > 0) }}
{%- set has_vessels = 'vessel' in study().columns.get('logbook', study().columns.sets) %}

with fishing as (
    select year, area, hooks, {{ respondent('logbook') }} as respondent, unnest([
        {%- for name in study().reporting.catch_by %}
        {'category': {{ text(name) }}, 'cell': {{ column(name) }}::varchar},
        {%- endfor %}
    ]::struct(category varchar, cell varchar)[], recursive := true)
    from {{ ref('logbook') }}
),

cells as (
    select category, region, year, cell, {{ total('hooks') }} as hooks,
        coalesce(min(respondent, {{ study().reporting.min_vessels }}), []) as respondents
    from (
        select category, region, year, cell, respondent, {{ total('hooks') }} as hooks
        from fishing
        inner join ({{ regions() }}) using (area)
        group by all
    )
    group by all
),

pools as (
    select *, count(*) over (partition by category, region, year, pool) as levels
    from ({{ pooled('cells', 'category, region, year') }})
)

-- A level that is withheld in one region is withheld in all, since the regions add up to the whole.
select
    category,
    cell as level,
    year,
    bool_or(levels > 1) and {{ 'true' if has_vessels or 'logbook' not in study().inputs else 'false' }} as withheld
from pools
group by all
order by all
