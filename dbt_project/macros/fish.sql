{# The valid rows of an input of fish, each with its set where the input is linked to the sets. #}
{% macro valid_fish(input) -%}
    {%- if input in study().linked %}
    -- A later row with the same set_id is invalid, so the fish belong to the first.
    with sets as (
        select set_id, min(row_id) as set_row_id from {{ source('raw', 'sets') }} where in_study is not false group by all
    )

    select {{ data_columns(input) }}, set_row_id
    from ({{ valid_rows(input) }})
    inner join sets using (set_id)
    {%- else %}
    select {{ data_columns(input) }}
    from ({{ valid_rows(input) }})
    {%- endif %}
{%- endmacro %}

{# A code without its case, spaces or leading zeros. #}
{% macro folded(code) -%}
    ltrim(replace(lower(regexp_replace({{ code }}::varchar, '\.0$', '')), ' ', ''), '0')
{%- endmacro %}

{# Our word for a file's code. Null where the code is empty or says that the value is unknown. #}
{% macro meaning(code, meanings) -%}
    case {{ folded(code) }}
        {%- for written, meant in meanings.items() if meant not in ('unknown', 'U') %}
        when {{ text(written) }} then '{{ meant }}'
        {%- endfor %}
    end
{%- endmacro %}

{# A length of this input in the kind that catch.weight.convert leads to. Null for a kind that has no line. #}
{% macro converted(input, length, kind) -%}
    {%- if study().conversions -%}
    case
        {%- for line in study().conversions %}
        when {{ 'lower(' ~ kind ~ ') = lower(' ~ text(line.kind) ~ ')' if line.kind and 'kind' in study().columns[input] else 'true' }}
            then {{ number(line.intercept) }} + {{ number(line.slope) }} * {{ length }}
        {%- endfor %}
    end
    {%- else -%}
    {{ length }}
    {%- endif -%}
{%- endmacro %}

{# The measured fish that have positions of their own. One with no position stays, and counts in its year. #}
{% macro fish_in_areas() -%}
    select *, {{ area() }} as area, {{ area_undecided() }} as area_undecided from {{ ref('stg_' ~ study().measured) }}
{%- endmacro %}
