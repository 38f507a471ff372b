with by_outcome as (
    select year, failed_filter, {{ effort_and_catch() }}, count(*) filter (catch > 0) as positive_sets
    from (select row_id, year, hooks, catch from {{ ref('int_valid_sets') }})
    inner join {{ ref('int_filtered_sets') }} using (row_id)
    group by year, failed_filter
),

left_after as (
    select
        step,
        stage,
        year,
        sum(sets)::bigint as sets,
        {{ total('hooks') }} as hooks,
        {{ total('catch') }} as catch,
        sum(positive_sets) as positive_sets
    from ({{ filter_steps() }})
    inner join by_outcome on failed_filter is null or failed_filter > step
    group by step, stage, year
)

-- A year that a filter empties keeps its row.
select
    stage,
    year,
    coalesce(sets, 0) as sets,
    coalesce(hooks, 0) as hooks,
    coalesce(catch, 0) as catch,
    catch / hooks * {{ study().effort_per }} as nominal,
    positive_sets / sets as positive_share,
    step
from ({{ filter_steps() }})
cross join (select distinct year from by_outcome)
left join left_after using (step, stage, year)
order by step, year
