{# W = a · L^b kg, or null if the study gives no such relation. #}
{% macro weight_of(length_cm) -%}
    {%- set weight = study().weight -%}
    {{ number(weight.a) ~ ' * pow(' ~ length_cm ~ ', ' ~ number(weight.b) ~ ')' if weight.a else 'null::double' }}
{%- endmacro %}

{# The mean of a column over rows that each stand for a number of fish. #}
{% macro mean_of_fish(value) -%}
    ({{ total('fish * ' ~ value) }} / {{ total('fish') }})
{%- endmacro %}
