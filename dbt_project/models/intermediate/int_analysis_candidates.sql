with asked as (
    {% for analysis in study().analyses %}
    select
        {{ text(analysis.name) }} as analysis,
        row_id,
        year,
        ({{ analysis.where }}) is null as "is undecided",
        case
            when "is undecided" then null
            {%- for name in analysis.columns %}
            when {{ column(name) }} is null then '{{ name }}'
            {%- endfor %}
        end::varchar as empty_column
    from {{ ref('sets') }}
    where ({{ analysis.where }}) is not false
        {%- if analysis.areas %}
        and area in ({% for area in analysis.areas %}{{ text(area) }}{{ ', ' if not loop.last }}{% endfor %})
        {%- endif %}
    {{ 'union all' if not loop.last }}
    {% else %}
    select null::varchar as analysis, row_id, year, false as "is undecided", null::varchar as empty_column
    from {{ ref('sets') }} where false
    {% endfor %}
),
{%- if study().counts %}

-- A year's class is unknown if none of its fish is decided, or if over a twentieth are like no decided fish.
undecided_years as (
    select analysis, year
    from asked
    inner join {{ ref('counted_sets') }} using (analysis, row_id)
    where not "is undecided" and empty_column is null
    group by all
    having sum(fish) > 0 and (sum(undecided) >= sum(fish) * (1 - 1e-9) or sum(unlike_any) > sum(fish) / 20)
),
{%- endif %}

judged as (
    select analysis, row_id, empty_column, case
        when "is undecided" then 'where'
        when empty_column is not null then 'empty'
        {%- if study().counts %}
        when (analysis, year) in (from undecided_years) then 'count'
        {%- endif %}
    end as cause
    from asked
)

select analysis, row_id, cause, empty_column, case cause
    when 'where' then 'where cannot be decided'
    when 'empty' then empty_column || ' is empty'
    when 'count' then 'count cannot be decided in this year'
end as reason
from judged
