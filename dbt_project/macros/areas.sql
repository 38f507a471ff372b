{# The first area whose condition is true, or null. #}
{% macro area() -%}
    case
        {%- for area in study().areas %}
        when ({{ area.where }}) then {{ text(area.name) }}
        {%- endfor %}
    end
{%- endmacro %}

{# Whether an empty cell, such as a missing position, left open a condition that was tried. #}
{% macro area_undecided() -%}
    case
        {%- for area in study().areas %}
        when ({{ area.where }}) is not false then ({{ area.where }}) is null
        {%- endfor %}
        else false
    end
{%- endmacro %}

{# A row for each area of each region, with the region "all". #}
{% macro regions() -%}
    select * from (values
        {%- for member in study().regions %}
        ({{ text(member.region) }}, {{ text(member.area) }}){{ ',' if not loop.last }}
        {%- endfor %}
    ) as members (region, area)
{%- endmacro %}
