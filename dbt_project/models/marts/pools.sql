{{ config(enabled=study().pools != []) }}
{%- set samples = study().pools | map(attribute='sample') | list %}

with cells as (
    select year, stratum, levels, sets from {{ ref('stratum_effort') }} inner join {{ ref('catch_strata') }} using (stratum)
),

sets as (
    select year, levels, sets as size from cells
),
{%- if 'known_fates' in samples %}

-- A catch in weight does not say how many fish it was, so each set counts as one.
known_fates as (
    select year, levels, {{ 'retained + dead + alive' if study().counts_fish else 'sign(retained + dead + alive)' }} as size
    from {{ ref('catch_sets') }}
    inner join (select row_id, year from {{ ref('sets') }}) using (row_id)
    inner join {{ ref('catch_strata') }} using (stratum)
),
{%- endif %}
{%- if 'measured' in samples %}

measured as (
    select year, levels, fish as size from {{ ref('int_fish') }}
),
{%- endif %}

candidates as (
    {%- for each in study().pools %}
    {%- set first = each.period.first if each.period else 'cells.year - ' ~ each.years %}
    {%- set last = each.period.last if each.period else 'cells.year + ' ~ each.years %}
    {{ pool(each.purpose, each.step, each.within, first, last, each.sample, each.least) }}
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
