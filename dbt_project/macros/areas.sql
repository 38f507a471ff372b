{# The first area whose condition is true, or null. A row that lacks a position or a number which a condition needs
   might belong to that area, so it is passed on only to an area that asks for empty cells. #}
{% macro area(input=none) -%}
    case
        {%- for area in study().areas %}
        when ({{ area.where }}) then {{ text(area.name) }}
        {%- if not loop.last and (area.by_number or input in area.by_polygon) %}
        when {{ is_open(area, input) }} then coalesce(
            {%- for later in study().areas[loop.index:] if later.takes_empty %}
            if(({{ later.where }}), {{ text(later.name) }}, null),
            {%- endfor %} null::varchar)
        {%- endif %}
        {%- endfor %}
    end
{%- endmacro %}

{# Whether an empty cell leaves an area's condition open. A position that lies in no polygon does not. #}
{% macro is_open(area, input) -%}
    (({{ area.where }}) is null{{ ' and (lat is null or lon is null)' if input in area.by_polygon }})
{%- endmacro %}

{# Whether an empty cell, such as a missing position, left open a condition that was tried. #}
{% macro area_undecided(input=none) -%}
    case
        {%- for area in study().areas %}
        when ({{ area.where }}) then false
        when {{ is_open(area, input) }} then true
        {%- endfor %}
        else false
    end
{%- endmacro %}

{# The areas in which a row may lie, for all that its cells say. '' stands for outside them all. #}
{% macro possible_areas(input) -%}
    list_filter(
        [
            {%- for area in study().areas %}
            if(({{ area.where }}) or {{ is_open(area, input) }}, {{ text(area.name) }}, null),
            {%- endfor %}
            ''
        ][:coalesce(list_position([{% for area in study().areas %}({{ area.where }})::boolean, {% endfor %}], true), -1)],
        lambda name: name is not null
    )
{%- endmacro %}

{# A row for each area of each region, with the region "all". #}
{% macro regions() -%}
    select * from (values
        {%- for member in study().regions %}
        ({{ text(member.region) }}, {{ text(member.area) }}){{ ',' if not loop.last }}
        {%- endfor %}
    ) as members (region, area)
{%- endmacro %}
