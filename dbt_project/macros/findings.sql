{# A model of warnings or refusals has one CTE for each kind of finding. The CTE's name is the finding's code, and its
   columns are a `subject` and the values that the code's entry in reports/findings/ puts into words. #}

{# A row for each row of the CTEs that are named. One that is named as in few_hooks='effort' is passed over if the study
   has that word under `confirmed`. #}
{% macro findings() -%}
    select code, subject, to_json({'code': code, 'values': found}) as finding
    from (
        select '' as code, '' as subject, null::json as found where false
        {%- for code in varargs | list + kwargs | list if kwargs.get(code) not in study().confirmed %}
        union all select '{{ code }}', subject, to_json(found) from {{ code }} as found
        {%- endfor %}
    )
    order by code, subject <> 'sets', subject, finding
{%- endmacro %}

{# A CTE's body where the study gives it nothing to look at. #}
{% macro no_finding() -%}
    select '' as subject where false
{%- endmacro %}

{# How many rows a group has, and where the first of them is. #}
{% macro these_rows() -%}
    {'count': count(*), 'file': arg_min(file, row_id), 'line': arg_min(line, row_id)}
{%- endmacro %}

{# The areas of a group of rows. A study that has only one area does not name it. #}
{% macro these_areas() -%}
    {{ 'list_sort(list_distinct(list(area)))' if study().areas | length > 1 else '[]::varchar[]' }}
{%- endmacro %}
