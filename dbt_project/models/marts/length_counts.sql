{{ config(enabled=study().length_bins != []) }}
{%- set edges = study().length_bins %}

-- The first and last bins are open. Kinds of length that have their own conversions are binned as converted.
with binned as (
    select
        set_row_id,
        year,
        area,
        coalesce(sex, 'U') as sex,
        coalesce(bins.edge, {{ number(edges[0]) }}) as length,
        {{ total('fish') }} as fish,
        {{ total('fish * weight_kg') }} as kg
    from {{ ref('int_fish') }} as measured
    asof left join (select unnest([{% for edge in edges %}{{ number(edge) }}, {% endfor %}]) as edge) as bins
        on round(measured.{{ 'length_cm' if study().weight.convert | length > 1 else 'length' }}, 6) >= bins.edge
    group by all
),

-- A set's fish are raised to its catch, and never lowered.
raising as (
    select
        set_row_id,
        {%- if study().counts_fish %}
        greatest(1, any_value(catch) / {{ total('fish') }}) as factor
        {%- else %}
        greatest(1, any_value(catch) * {{ study().catch_kg }} / {{ total('kg') }}) as factor
        {%- endif %}
    from binned
    inner join (select row_id as set_row_id, catch from {{ ref('sets') }}) using (set_row_id)
    group by set_row_id
)

select set_row_id, year, area, sex, length, fish, fish * coalesce(factor, 1) as raised_fish
from binned
left join raising using (set_row_id)
order by year, area, sex, length, fish, raised_fish
