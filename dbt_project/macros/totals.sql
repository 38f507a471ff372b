{# sum(), but such that even its last digit does not depend on the order of rows: the whole parts are added, and the
   fractions as whole numbers of 2^-62, so that nothing is rounded on the way. #}
{% macro total(value) -%}
    (sum(floor({{ value }})) + sum(try_cast(({{ value }} - floor({{ value }})) * 2^62 as bigint)) / 2^62)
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
    {{ total('catch') }} / {{ total('if(catch is null, null, hooks)') }} * {{ study().effort_per }} as nominal
{%- endmacro %}
