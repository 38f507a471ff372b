{%- set least = study().reporting.min_vessels -%}
{%- set last_step = study().filters | length -%}

-- A set leaves at a filter, or after the last one if it is in no area or was not reported, or never.
with leaving as (
    select distinct
        year,
        coalesce(failed_filter, {{ last_step }} + if(row_id in (select row_id from {{ ref('sets') }}), 2, 1)) as leaves_at,
        {{ respondent('sets') }} as respondent
    from {{ ref('int_valid_sets') }}
    inner join {{ ref('int_filtered_sets') }} using (row_id)
),

groups as (
    select year, leaves_at, count(respondent) as vessels from leaving group by all
),

-- The difference between a stage and any later total holds at least the next sets to leave.
stages as (
    select step, year, arg_min(vessels, leaves_at) as vessels
    from ({{ filter_steps() }})
    inner join groups on leaves_at > step
    group by all
)

select
    step,
    year,
    vessels,
    vessels < {{ least }} and (select count(distinct respondent) from leaving group by year order by 1 desc limit 1) >= {{ least }}
        as withheld
from stages
order by all
