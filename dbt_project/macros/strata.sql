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

{# Of a list that stratum_levels made, the levels of these columns. #}
{% macro levels_of(levels, names) -%}
    [{% for name in names %}{{ levels }}[{{ study().strata.index(name) + 1 }}], {% endfor %}'']
{%- endmacro %}

{# For each year and stratum, the pool of those in the years first to last with its levels of these columns.
   `sample` is a table of year, levels and size. The pool will do if its size is at least `least`. #}
{% macro pool(purpose, step, names, first, last, sample, least) -%}
    select
        {{ text(purpose) }} as purpose,
        cells.year,
        cells.stratum,
        {{ step }} as step,
        {{ first }} as first_year,
        {{ last }} as last_year,
        {{ text(names | join(', ')) }} as strata,
        dense_rank() over (order by {{ levels_of('cells.levels', names) }}) - 1 as stratum_group,
        coalesce({{ total('members.size') }}, 0) as size,
        coalesce({{ total('members.size') }}, 0) >= {{ least }} as will_do
    from cells
    left join (
        select year, {{ levels_of('levels', names) }} as levels, {{ total('size') }} as size from {{ sample }} group by all
    ) as members
        on members.levels = {{ levels_of('cells.levels', names) }} and members.year between {{ first }} and {{ last }}
    group by cells.year, cells.stratum, cells.levels
{%- endmacro %}
