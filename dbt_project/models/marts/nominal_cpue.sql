with by_year as (
    select analysis, year, {{ effort_and_catch() }}
    from {{ ref('analysis_sets') }}
    inner join (select row_id, year, hooks, catch from {{ ref('sets') }}) using (row_id)
    group by analysis, year
),

means as (
    select analysis, {{ mean('nominal') }} as mean_nominal from by_year group by analysis
)

select by_year.*, nominal / nullif(mean_nominal, 0) as relative_nominal
from by_year
inner join means using (analysis)
order by analysis, year
