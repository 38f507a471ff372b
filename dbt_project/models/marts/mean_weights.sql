{%- set weight = study().weight -%}
{%- set measured = 'lengths' in study().inputs or 'weights' in study().inputs -%}
{#- The weight of the mean length is biased low, since weight rises faster than length. -#}
{%- set mean_weight = weight_of(mean('length_cm')) if weight.mean_of == 'lengths' else mean('weight_kg') -%}

with fish as (
    {%- if measured %}
    select * from {{ ref('int_fish') }}
    {%- else %}
    select null::integer as year, null::double as length_cm, null::double as weight_kg where false
    {%- endif %}
),

years as (
    select year from {{ ref('strata') }}
    union
    select year from {{ ref('coverage') }}
    union
    select year from fish
),

by_year as (
    select
        year,
        count(*) as fish,
        {{ mean('length_cm') }} as mean_length_cm,
        list_stddev_samp(list_sort(list(length_cm))) as sd_length_cm,
        {{ mean_weight }} as measured_weight_kg
    from fish
    group by year
),

base as (
    select {{ mean_weight }} as base_weight_kg
    from fish
    {%- if weight.base_years %}
    where year between {{ weight.base_years.first }} and {{ weight.base_years.last }}
    {%- endif %}
)

select
    year,
    {%- if weight.mean_kg %}
    {{ number(weight.mean_kg) }} as weight_kg,
    'given' as basis,
    {%- elif weight.by == 'constant' %}
    base_weight_kg as weight_kg,
    'constant' as basis,
    {%- else %}
    coalesce(measured_weight_kg, base_weight_kg) as weight_kg,
    case when measured_weight_kg is not null then 'year' when base_weight_kg is not null then 'base years' end as basis,
    {%- endif %}
    coalesce(fish, 0) as fish,
    mean_length_cm,
    sd_length_cm,
    measured_weight_kg
from years
left join by_year using (year)
cross join base
{{ 'where false' if not (measured or weight.mean_kg) }}
order by year
