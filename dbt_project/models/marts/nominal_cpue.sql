with by_year as (
    select analysis, year, {{ effort_and_catch() }}
    from {{ ref('analysis_sets') }}
    {%- if study().counts %}
    inner join (
        select
            analysis,
            row_id,
            year,
            coalesce(counted.hooks, sets.hooks) as hooks,
            coalesce(counted.catch, sets.catch) as catch
        from {{ ref('analysis_sets') }}
        inner join (select row_id, year, hooks, catch from {{ ref('sets') }}) as sets using (row_id)
        left join {{ ref('counted_sets') }} as counted using (analysis, row_id)
    ) using (analysis, row_id)
    {%- else %}
    inner join (select row_id, year, hooks, catch from {{ ref('sets') }}) using (row_id)
    {%- endif %}
    group by analysis, year
),

means as (
    select analysis, {{ mean('nominal') }} as mean_nominal from by_year group by analysis
)

select by_year.*, nominal / nullif(mean_nominal, 0) as relative_nominal
from by_year
inner join means using (analysis)
order by analysis, year
