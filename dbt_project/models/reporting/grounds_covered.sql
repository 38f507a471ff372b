{{ config(enabled='lat' in study().columns.sets and 'lon' in study().columns.sets and 'lat' in study().columns.get('logbook', []) and 'lon' in study().columns.get('logbook', [])) }}
{%- set square = square_column(5, 0) ~ ' as x, ' ~ square_row(5) ~ ' as y' %}

with analysed as (
    select distinct analysis, year, area, {{ square }}
    from (select row_id, year, area, lat, lon from {{ ref('sets') }})
    inner join {{ ref('analysis_sets') }} using (row_id)
),

logged as (
    select year, area, {{ square }}, {{ total('hooks') }} as hooks
    from (select year, area, lat, lon, hooks from {{ ref('logbook') }})
    where lat is not null and lon is not null
    group by all
),

grounds as (
    select analysis, x, y, {{ total('hooks') }} as hooks
    from logged
    inner join (select distinct analysis, year from analysed) using (year)
    inner join (select distinct analysis, area from analysed) using (analysis, area)
    group by all
)

select
    analysis,
    count(*) as logbook_squares,
    count(is_covered) as covered_squares,
    count(is_covered) / count(*) as squares_share,
    {{ total('if(is_covered, hooks, 0)') }} / {{ total('hooks') }} as effort_share
from grounds
left join (select distinct analysis, x, y, true as is_covered from analysed) using (analysis, x, y)
group by analysis
order by analysis
