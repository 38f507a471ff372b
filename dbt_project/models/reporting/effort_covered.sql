{{ config(enabled='logbook' in study().inputs) }}

with analysed as (
    select analysis, year, area, {{ total('hooks') }} as hooks
    from (select row_id, year, area, hooks from {{ ref('sets') }})
    inner join {{ ref('analysis_sets') }} using (row_id)
    group by all
),

-- The fleet fished at least what it logged, whatever the coverage says.
fleet as (
    select analysis, {{ total('greatest(hooks, raised_effort * ' ~ study().effort_per ~ ')') }} as hooks
    from {{ ref('raised_effort') }}
    inner join (select distinct analysis, year from analysed) using (year)
    inner join (select distinct analysis, area from analysed) using (analysis, area)
    group by analysis
)

select analysis, {{ total('analysed.hooks') }} / any_value(fleet.hooks) as effort_share
from analysed
inner join fleet using (analysis)
where year in (select year from {{ ref('raised_effort') }})
group by analysis
order by analysis
