{{ config(enabled=study().counts != []) }}

with undecided_fish as (
    select
        analysis as subject, sum(undecided) / sum(fish) as share,
        list({'year': year, 'fish': undecided} order by year) filter (undecided > 0) as by_year
    from {{ ref('counted_fish') }}
    group by analysis
    having sum(undecided) > 0
),

unmeasured_fate as (
    select analysis as subject, list(distinct year order by year) as years
    from {{ ref('int_analysis_candidates') }}
    inner join {{ ref('counted_sets') }} using (analysis, row_id)
    inner join (select row_id, year from {{ ref('sets') }}) using (row_id)
    where {{ study().has_fates }} and cause = 'count' and unlike_any > 0
    group by analysis
),

-- Only sets with a catch lose effort, so where many sets have none, too little is taken off.
undecided_fish_bias as (
    select analysis as subject, list(year order by year) as years, arg_max(bias, abs(bias)) as largest
    from (select analysis, year, nominal / nullif(nominal_imputed, 0) - 1 as bias from {{ ref('counted_fish') }})
    where abs(bias) > 0.05
    group by analysis
)

{{ findings('undecided_fish', 'unmeasured_fate', 'undecided_fish_bias') }}
