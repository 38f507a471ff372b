{# An input's rows that belong to the study and broke no rule. The suites alone say what the rules are. #}
{% macro valid_rows(input) -%}
    select *
    from {{ source('raw', input) }}
    where in_study is not false
        and row_id not in (select row_id from {{ source('raw', 'failures') }} where input = '{{ input }}')
{%- endmacro %}

{# An input's typed columns, which depend on its files. #}
{% macro data_columns(input) -%}
    row_id, file, line, {{ columns(study().columns[input]) }}
{%- endmacro %}
