{# The two ways to write a longitude: from -180 to 180, and from 0 to 360. #}
{% macro west_east() -%}
    if(lon > 180, lon - 360, lon)
{%- endmacro %}

{% macro eastward() -%}
    if(lon < 0, lon + 360, lon)
{%- endmacro %}

{# The longitude on a map that runs eastward from `west`. #}
{% macro east_of(west) -%}
    ((round(lon - ({{ west }}), 9) % 360 + 360) % 360 + {{ west }})
{%- endmacro %}

{# The rule that puts a position in its square, as catchrate/squares.py states it. A position on an edge is in the
   square to its north or east, but for the North Pole, which has none. #}
{% macro square_number(coordinate, degrees) -%}
    floor(round({{ coordinate }} / {{ degrees }}, 9))
{%- endmacro %}

{% macro square_row(degrees) -%}
    {{ square_number('if(lat > 89.999999, 89.999999, lat)', degrees) }}
{%- endmacro %}

{% macro square_column(degrees, west) -%}
    {{ square_number(east_of(west), degrees) }}
{%- endmacro %}
