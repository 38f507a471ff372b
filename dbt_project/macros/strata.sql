{# A row's area and its level of each further column by which effort is split, as a list of text. #}
{% macro stratum_levels(table, at_hand=none) -%}
    [
        {%- for name in study().strata -%}
        {%- if at_hand is none or name in at_hand -%}
        coalesce({{ table }}.{{ column(name) }}::varchar, '(empty)')
        {%- else -%}
        '(empty)'
        {%- endif -%}
        {{ ', ' if not loop.last }}
        {%- endfor -%}
    ]
{%- endmacro %}
