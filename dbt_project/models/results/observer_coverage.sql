{{ config(enabled='logbook' in study().inputs) }}

with regions as (
    {{ regions() }}
),

observed as (
    select region, year, {{ total('hooks') }} as observed_hooks
    from {{ ref('strata') }}
    inner join regions using (area)
    group by region, year
),

fleet as (
    select region, year, {{ total('hooks') }} as logbook_hooks, {{ total('raised_effort') }} as raised_effort
    from {{ ref('raised_effort') }}
    inner join regions using (area)
    group by region, year
)

select
    region,
    year,
    coalesce(observed_hooks, 0) as observed_hooks,
    logbook_hooks,
    raised_effort,
    coalesce(observed_hooks, 0) / {{ study().effort_per }} / raised_effort as observer_coverage
from fleet
full join observed using (region, year)
order by region, year
