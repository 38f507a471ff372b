{%- set weight = study().weight -%}
{%- set measured = study().measured -%}

with fish as (
    {%- if measured %}
    select * from {{ ref('int_fish') }}
    {%- else %}
    select null::integer as year, 0::double as fish, null::double as length_cm, null::double as weight_kg where false
    {%- endif %}
),

years as (
    select year from {{ ref('strata') }}
    union
    select year from {{ ref('int_coverage') }}
    union
    select year from fish
),

by_year as (
    select
        year,
        {{ total('fish') }} as fish_in_year,
        {{ mean_of_fish('length_cm') }} as mean_length_cm,
        -- greatest() skips a null, so the last term keeps the result empty where no length was measured.
        sqrt(greatest(0, {{ mean_of_fish('length_cm ^ 2') }} - mean_length_cm ^ 2) + 0 * mean_length_cm)
            * sqrt(fish_in_year / nullif(greatest(fish_in_year - 1, 0), 0)) as sd_length_cm,
        {{ mean_weight() }} as measured_weight_kg
    from fish
    group by year
),

base as (
    select {{ mean_weight() }} as base_weight_kg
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
    if(fish_in_year >= {{ study().few_fish }}, measured_weight_kg, base_weight_kg) as weight_kg,
    case when weight_kg is not null then if(fish_in_year >= {{ study().few_fish }}, 'year', 'base years') end as basis,
    {%- endif %}
    coalesce(fish_in_year, 0)::bigint as fish,
    mean_length_cm,
    sd_length_cm,
    measured_weight_kg
from years
left join by_year using (year)
cross join base
{{ 'where false' if not (measured or weight.mean_kg) }}
order by year
