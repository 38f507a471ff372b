{{ config(enabled='weight' in study().pools | map(attribute='purpose')) }}

with sums as (
    select
        year,
        levels,
        {{ total('fish') }} as number,
        {{ mean_of_fish('length_cm') }} as length_cm,
        {{ mean_of_fish('weight_kg') }} as weight_kg
    from {{ ref('int_fish') }}
    group by all
),

members as (
    {%- for each in study().pools if each.purpose == 'weight' %}
    select pools.year, stratum, step, sums.number as fish, length_cm, weight_kg
    from {{ ref('pools') }} as pools
    inner join {{ ref('catch_strata') }} as strata using (stratum)
    inner join sums
        on {{ levels_of('sums.levels', each.within) }} = {{ levels_of('strata.levels', each.within) }}
        and sums.year between first_year and last_year
    where purpose = 'weight' and is_chosen and step = {{ each.step }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

select year, stratum, step, {{ total('fish') }} as measured, {{ mean_weight() }} as mean_kg
from members
group by all
order by year, stratum
