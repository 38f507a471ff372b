{{ config(tags='reporting') }}
{%- set study_says = study().reporting %}
{%- set vessel = 'vessel' if 'vessel' in study().columns.sets else 'null::varchar' %}

-- A column of names is read before any row is removed, since the study may name a vessel that it leaves out.
with named as (
    select null::varchar as category, null::varchar as level, null::double as hooks where false
    {%- for input in ['sets', 'logbook'] if input in study().inputs %}
    {%- for name in study_says.vessel_names if name in study().columns[input] %}
    union all
    select {{ text(name) }}, {{ column(name) }}::varchar, hooks
    from {{ source('raw', input) }}
    where coalesce(outside_reason, '') not in ({% for aside in study_says.not_records %}{{ text(aside) }}{{ ', ' if not loop.last }}{% endfor %})
    {%- endfor %}
    {%- endfor %}
),

others as (
    select null::varchar as category, null::varchar as level, null::varchar as vessel, 0 as sets, null::double as hooks
    where false
    {%- for name in study_says.other_categories %}
    union all
    select {{ text(name) }}, {{ column(name) }}::varchar, {{ vessel }}, count(*), max(hooks)
    from {{ ref('int_valid_sets') }}
    where {{ column(name) }} is not null
    group by all
    {%- endfor %}
),

levels as (
    select category, level, count(distinct vessel) as vessels, sum(sets) as sets, max(hooks) as hooks
    from others
    group by all
),

identifying as (
    select unnest([{% for name in study_says.identifiers %}{{ text(name) }}, {% endfor %}]::varchar[]) as category
    union
    -- Such as a trip or a licence number: most of its levels, or of its sets, go with a single vessel.
    select category
    from levels
    where (select count(distinct vessel) > 1 from others)
    group by category
    having count(*) > 1 and (avg((vessels = 1)::integer) >= 0.9 or sum(if(vessels = 1, sets, 0)) >= sum(sets) / 2)
    union
    -- Such as an owner or a flag: a vessel keeps its level, and some vessel has a level to itself.
    select category
    from (select category, count(*) as levels from others where vessel is not null group by category, vessel)
    semi join (select category from levels where vessels = 1) using (category)
    group by category
    having count(*) > 1 and avg((levels = 1)::integer) >= 0.9
),

labelled as (
    select category, level, 1 as vessels, count(*) as sets, max(hooks) as hooks from named where level is not null group by all
    union all
    select * from levels semi join identifying using (category)
),

-- The order rests on each level's own effort, so that it cannot be worked out from the names.
ordered as (
    select *, row_number() over (partition by category order by md5(concat(level, sets, hooks)), level) as position
    from labelled
)

select category, level, 'anon-' || {{ letters('position') }} as label, vessels::bigint as vessels
from ordered
where position <= 20000 or category in (select category from named) -- no model has more levels
order by category, position
