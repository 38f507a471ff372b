{# Aggregates that word a group of rows for a warning. #}

{# Years as in "1998, 2003-2006". #}
{% macro spans(year='year') -%}
    list_transform([list_sort(list(distinct {{ year }}))], lambda years: array_to_string(list_transform(
        list_filter(years, lambda y: not list_contains(years, y - 1)),
        lambda first: concat(first, '-' || nullif(
            list_min(list_filter(years, lambda y: y >= first and not list_contains(years, y + 1))), first
        ))
    ), ', '))[1]
{%- endmacro %}

{# "1 row (a.csv, line 4)", or "3 rows (the first is a.csv, line 4)". #}
{% macro these_rows() -%}
    if(count(*) = 1, '1 row (', format('{:,} rows (the first is ', count(*)))
        || arg_min(file || ', line ' || line, row_id) || ')'
{%- endmacro %}

{# Shares as in "16%" or "5.9% to 16%". #}
{% macro percent_range(share) -%}
    array_to_string(list_transform(
        list_sort(list_distinct([round(100 * min({{ share }}), 1), round(100 * max({{ share }}), 1)])),
        lambda percent: format('{:g}%', percent)
    ), ' to ')
{%- endmacro %}

{# " in area A" or " in areas A, B". Nothing if the study has one area. #}
{% macro in_areas() -%}
    {%- if study().areas | length > 1 -%}
    coalesce(
        if(count(distinct area) = 1, ' in area ', ' in areas ') || string_agg(distinct area, ', ' order by area), ''
    )
    {%- else -%}
    ''
    {%- endif -%}
{%- endmacro %}

{# The rows of every CTE that is named, in that order. Each has a subject and a message. #}
{% macro findings(names) -%}
    select finding, subject, message from (
        {%- for name in names %}
        select {{ loop.index }} as position, '{{ name }}' as finding, subject, message from {{ name }}
        {{ 'union all' if not loop.last }}
        {%- endfor %}
    )
    order by position, subject <> 'sets', subject, message
{%- endmacro %}

{# The same for what stops a run. `kinds` gives each CTE the word under the study's `confirmed` that lets it pass. #}
{% macro refusals(kinds) -%}
    select finding, subject, concat(message, case finding
        {%- for name, kind in kinds.items() %}
        when '{{ name }}' then '{{ " If it is right as it is, give the study confirmed: [" ~ kind ~ "]." if kind else "" }}'
        {%- endfor %}
    end) as message
    from ({{ findings(kinds | list) }})
    where finding not in (''{% for name, kind in kinds.items() if kind in study().confirmed %}, '{{ name }}'{% endfor %})
{%- endmacro %}

{# A CTE's body where the study gives it nothing to look at. #}
{% macro no_finding() -%}
    select null::varchar as subject, null::varchar as message where false
{%- endmacro %}
