with rows as (
    {%- for input in ['sets', 'logbook'] %}
    select '{{ input }}' as input, year, area, hooks, {{ respondent(input) }} as respondent from {{ ref(input) }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

memberships as (
    select area, list(region order by region) as regions from ({{ regions() }}) group by area
),

-- The first min_vessels respondents of a cell are enough to tell whether any union of cells has that many.
areas as (
    select input, year, regions, area as cell, {{ total('hooks') }} as hooks,
        coalesce(min(respondent, {{ study().reporting.min_vessels }}), []) as respondents
    from (select input, year, area, respondent, {{ total('hooks') }} as hooks from rows group by all)
    inner join memberships using (area)
    group by all
),

-- Areas are pooled first within their regions, so that the regions' totals can still be shown.
within_regions as (
    {{ pooled('areas', 'input, year, regions') }}
),

first_pools as (
    select input, year, pool as cell, {{ total('hooks') }} as hooks, list_distinct(flatten(list(respondents))) as respondents
    from within_regions
    group by all
),

within_years as (
    {{ pooled('first_pools', 'input, year') }}
)

select first.input, first.year, first.cell as area, second.pool
from within_regions as first
inner join within_years as second on (second.input, second.year, second.cell) = (first.input, first.year, first.pool)
order by all
