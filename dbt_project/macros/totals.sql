{# sum(), but added from the smallest value up, so that even its last digit does not depend on the order of rows. #}
{% macro total(value) -%}
    list_sum(list_sort(list({{ value }})))
{%- endmacro %}

{% macro mean(value) -%}
    {{ total(value) }} / count({{ value }})
{%- endmacro %}

{# What a group of sets adds up to. Nominal CPUE is total catch ÷ total hooks × 1,000, never a mean of ratios. #}
{% macro effort_and_catch() -%}
    count(*) as sets,
    {{ total('hooks') }} as hooks,
    {{ total('catch') }} as catch,
    100 * count(*) filter (catch = 0) / nullif(count(catch), 0) as zero_percent,
    {{ total('catch') }} / {{ total('hooks') }} * 1000 as nominal
{%- endmacro %}
