{{ config(enabled='task1' in study().inputs) }}
{%- set has = study().columns.get('task1', []) %}

select
    year,
    {{ 'stock' if 'stock' in has else 'null' }}::varchar as stock,
    {{ 'upper(catch_type)' if 'catch_type' in has else 'null' }}::varchar as catch_type,
    {{ total('tonnes') }} as tonnes
from {{ source('raw', 'task1') }}
where is_official
group by all
order by all
