{{ config(enabled=study().measured is not none) }}
{%- set input = study().measured -%}
{%- set has = study().columns.get(input, []) -%}
{%- set linked = input in study().linked %}

with recorded as (
    select
        fish.row_id,
        fish.file,
        fish.line,
        {%- if linked %}
        set_row_id,
        sets.year,
        sets.area,
        {{ stratum_levels('sets') }} as levels,
        {%- else %}
        null::bigint as set_row_id,
        year,
        {{ 'area' if study().placed_fish else 'null::varchar as area' }},
        {{ stratum_levels('fish', has + ['area'] * study().placed_fish) }} as levels,
        {%- endif %}
        {{ meaning('fish.sex', study().sexes[input]) if 'sex' in has else 'null::varchar' }} as sex,
        {{ meaning('fish.fate', study().fates[input]) if input in study().fates else 'null::varchar' }} as fate,
        {{ 'fish.catch' if input == 'catches' else 'fish.count' if 'count' in has else 1 }}::double as fish,
        {%- if input == 'weights' %}
        fish.weight_kg as recorded_kg,
        null::double as length,
        {%- else %}
        fish.length,
        {%- endif %}
        {{ 'null::double' if input == 'weights' else converted(input, 'fish.length', 'fish.kind') }} as length_cm
    {%- if study().placed_fish %}
    from ({{ fish_in_areas() }}) as fish
    where area is not null or area_undecided
    {%- else %}
    from {{ ref('stg_' ~ (input or 'sets')) }} as fish
    {%- endif %}
    {%- if linked %}
    inner join {{ ref('sets') }} as sets on sets.row_id = fish.set_row_id
    {%- endif %}
)

{% if input == 'weights' -%}
select * exclude (recorded_kg), recorded_kg as weight_kg from recorded where fish > 0
{%- else -%}
select *, {{ weight_of('length_cm') }} as weight_kg from recorded where fish > 0 and length_cm is not null
{%- endif %}
