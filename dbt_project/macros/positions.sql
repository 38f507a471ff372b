{# The two ways to write a longitude: from -180 to 180, and from 0 to 360. #}
{% macro west_east() -%}
    if(lon > 180, lon - 360, lon)
{%- endmacro %}

{% macro eastward() -%}
    if(lon < 0, lon + 360, lon)
{%- endmacro %}
