{{ config(enabled=study().raises) }}

with logged as (
    select year, {{ stratum_levels('logbook') }} as levels, {{ total('hooks') }} as hooks, {{ total('catch') }} as catch
    from {{ ref('logbook') }} as logbook
    group by all
),

sampled as (
    select year, {{ stratum_levels('sets') }} as levels, count(*) as sets from {{ ref('sets') }} as sets group by all
),

years as (
    select year from logged union select year from sampled
)

select
    year,
    stratum,
    coalesce(logged.hooks, 0) as hooks,
    logged.hooks / {{ study().effort_per }} / nullif(coverage, 0) as raised_effort,
    logged.catch as logged_catch,
    coalesce(sampled.sets, 0) as sets
from years
cross join {{ ref('catch_strata') }}
left join logged using (year, levels)
left join sampled using (year, levels)
left join (select distinct year, coverage from {{ ref('raised_effort') }}) using (year)
order by year, stratum
