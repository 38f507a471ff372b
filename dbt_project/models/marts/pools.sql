{{ config(enabled=study().pools != []) }}

with cells as (
    select year, stratum, levels, sets from {{ ref('stratum_effort') }} inner join {{ ref('catch_strata') }} using (stratum)
),

candidates as (
    {%- for each in study().pools %}
    {%- set own %}[{% for name in each.within %}levels[{{ study().strata.index(name) + 1 }}], {% endfor %}'']{% endset %}
    select
        {{ text(each.purpose) }} as purpose,
        year,
        stratum,
        {{ each.step }} as step,
        year - {{ each.years }} as first_year,
        year + {{ each.years }} as last_year,
        dense_rank() over (order by {{ own }}) - 1 as stratum_group,
        sum(sets) over (
            partition by {{ own }} order by year range between {{ each.years }} preceding and {{ each.years }} following
        ) as size,
        size >= {{ each.least }} as will_do
    from cells
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

-- The first pool that will do is chosen, or else the last.
select
    * exclude (will_do),
    step = coalesce(min(step) filter (will_do) over cell, max(step) over cell) as is_chosen
from candidates
window cell as (partition by purpose, year, stratum)
order by purpose, year, stratum, step
