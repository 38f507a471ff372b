{{ config(enabled=study().raises) }}

with met as (
    select {{ stratum_levels('logbook') }} as levels from {{ ref('logbook') }} as logbook
    union
    select {{ stratum_levels('sets') }} from {{ ref('sets') }} as sets
)

select row_number() over (order by levels) - 1 as stratum, levels[1] as area, levels
from met
order by stratum
