{{ config(enabled=study().has_fates or study().counts != [], materialized='view') }}

{% if 'catches' in study().inputs -%}
select * replace (
    {%- if study().has_fates %}
    {{ meaning('fate', study().fates.catches) }} as fate,
    {%- endif %}
    {%- if 'catches' in study().sexes %}
    {{ meaning('sex', study().sexes.catches) }} as sex,
    {%- endif %}
    catch as catch  -- the list may not be empty
)
from {{ ref('stg_catches') }}
{%- else -%}
{%- set fates = ['retained', 'dead', 'alive'] | select('in', study().fate_columns) | list -%}
with by_fate as (
    {%- for fate in fates %}
    select row_id as set_row_id, '{{ fate }}' as fate, catch_{{ fate }} as catch from {{ ref('stg_sets') }}
    union all
    {%- endfor %}
    select row_id, null, round(catch{% for fate in fates %} - catch_{{ fate }}{% endfor %}, 9) from {{ ref('stg_sets') }}
)

select * from by_fate where catch > 0
{%- endif %}
