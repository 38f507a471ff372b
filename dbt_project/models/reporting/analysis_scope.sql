with analysed as (
    select analysis, year, area, quarter, {{ total('hooks') }} as hooks
    from (select row_id, year, area, quarter, hooks from {{ ref('sets') }})
    inner join {{ ref('analysis_sets') }} using (row_id)
    group by all
),

scope as (
    select analysis, list_sort(list(distinct area)) as areas, list_sort(list(distinct quarter)) as quarters
    from analysed
    group by analysis
)

{%- if 'logbook' in study().inputs %},

-- The fleet fished at least what it logged, whatever the coverage says.
fleet as (
    select analysis, {{ total('greatest(hooks, raised_effort * ' ~ study().effort_per ~ ')') }} as hooks
    from {{ ref('raised_effort') }}
    inner join (select distinct analysis, year from analysed) using (year)
    inner join (select distinct analysis, area from analysed) using (analysis, area)
    group by analysis
),

shares as (
    select analysis, {{ total('analysed.hooks') }} / any_value(fleet.hooks) as effort_share
    from analysed
    inner join fleet using (analysis)
    where year in (select year from {{ ref('raised_effort') }})
    group by analysis
)

select * from scope left join shares using (analysis) order by analysis
{%- else %}

select *, null::double as effort_share from scope order by analysis
{%- endif %}
