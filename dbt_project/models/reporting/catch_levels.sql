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
),

small as (
    select category, level as cell from {{ ref('vessel_labels') }} where vessels between 1 and {{ study().reporting.min_vessels }} - 1
)

-- A level that is withheld in one region is withheld in all, since the regions add up to the whole. A logbook that
-- names no vessels may still name their owners or licences, and then no level of that column can be vouched for.
select
    category,
    cell as level,
    year,
    {%- if has_vessels %}
    bool_or(levels > 1) or (category, cell) in (from small) as withheld
    {%- else %}
    (bool_or(levels > 1) and {{ 'false' if 'logbook' in study().inputs else 'true' }}) or category in (select category from small) as withheld
    {%- endif %}
from pools
group by category, cell, year
order by all
