{# A value from the study as SQL. #}

{% macro text(value) -%}
    {% if value is none %}null::varchar{% else %}'{{ value | replace("'", "''") }}'{% endif %}
{%- endmacro %}

{# DuckDB reads 0.1 as a decimal, which does not always convert to the nearest double. #}
{% macro number(value) -%}
    '{{ value }}'::double
{%- endmacro %}

{% macro column(name) -%}
    "{{ name }}"
{%- endmacro %}

{% macro columns(names) -%}
    {% for name in names %}{{ column(name) }}{{ ', ' if not loop.last }}{% endfor %}
{%- endmacro %}
