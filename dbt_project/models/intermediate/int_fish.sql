{{ config(enabled='lengths' in study().inputs or 'weights' in study().inputs, materialized='view') }}
{%- set weight = study().weight %}

{% if 'weights' in study().inputs -%}
select row_id, year, null::double as length_cm, weight_kg from {{ ref('stg_weights') }}
{%- else -%}
with converted as (
    select
        row_id,
        year,
        {%- if weight.convert %}
        case
            {%- for line in weight.convert %}
            when {{ 'lower(kind) = lower(' ~ text(line.kind) ~ ')' if line.kind else 'true' }}
                then {{ number(line.intercept) }} + {{ number(line.slope) }} * length
            {%- endfor %}
        end as length_cm
        {%- else %}
        length as length_cm
        {%- endif %}
    from {{ ref('stg_lengths') }}
)

select *, {{ weight_of('length_cm') }} as weight_kg from converted
{%- endif %}
