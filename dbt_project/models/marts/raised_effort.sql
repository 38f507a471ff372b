-- E(y, a) = logbook hooks in area a ÷ 1,000 ÷ coverage(y)
with logged as (
    select year, area, {{ total('hooks') }} as hooks, {{ total('catch') }} as logged_catch
    from {{ ref('logbook') }}
    group by year, area
)

select year, area, hooks, coverage, hooks / {{ study().effort_per }} / nullif(coverage, 0) as raised_effort, logged_catch
from logged
inner join {{ ref('int_coverage') }} using (year)
order by year, area
