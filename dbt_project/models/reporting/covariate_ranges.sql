{%- set least = study().reporting.min_vessels -%}

-- The ends of a covariate's range are single sets' values, and may be one vessel's. The range that may be shown ends
-- at round values, at or beyond each of which min_vessels vessels fished (or as many sets, in a smaller fleet).
with analysed as (
    select
        "its analysis" as analysis,
        {{ respondent('sets') }} as respondent,
        unnest([{% for name in study().reporting.covariates %}{{ text(name) }}, {% endfor %}]) as covariate,
        unnest([{% for name in study().reporting.covariates %}sets.{{ column(name) }}::double, {% endfor %}]) as value
    from {{ ref('sets') }} as sets
    inner join (select analysis as "its analysis", row_id from {{ ref('analysis_sets') }}) using (row_id)
),

extremes as (
    select analysis, covariate, respondent, min(value, {{ least }}) as lowest, max(value, {{ least }}) as highest
    from analysed
    where value is not null
    group by all
),

inner_ends as (
    select
        analysis,
        covariate,
        coalesce(min(lowest[1], {{ least }})[{{ least }}], list_sort(flatten(list(lowest)))[{{ least }}]) as low,
        coalesce(max(highest[1], {{ least }})[{{ least }}], list_reverse_sort(flatten(list(highest)))[{{ least }}]) as high,
        bool_and(lowest[1] = highest[1]) and bool_or(len(lowest) > 1) as is_the_vessels_own
    from extremes
    group by all
),

-- A number that is the same in all of a vessel's sets, such as its length, takes coarse steps that stop short of it.
steps as (
    select *, {{ round_step('if(high > low, high - low, 1) / if(is_the_vessels_own, 5, 40)') }} as step,
        if(is_the_vessels_own, -1e-9, 1e-9) as slack
    from inner_ends
)

select analysis, covariate, ceil(low / step - slack) * step as low, floor(high / step + slack) * step as high, step
from steps
where floor(high / step + slack) > ceil(low / step - slack)
order by analysis, covariate
