with asked as (
    {% for analysis in study().analyses %}
    select
        {{ text(analysis.name) }} as analysis,
        row_id,
        year,
        case
            when ({{ analysis.where }}) is null then 'where cannot be decided'
            {%- for name in analysis.columns %}
            when {{ column(name) }} is null then '{{ name }} is empty'
            {%- endfor %}
        end as reason
    from {{ ref('sets') }}
    where ({{ analysis.where }}) is not false
        {%- if analysis.areas %}
        and area in ({% for area in analysis.areas %}{{ text(area) }}{{ ', ' if not loop.last }}{% endfor %})
        {%- endif %}
    {{ 'union all' if not loop.last }}
    {% else %}
    select null::varchar as analysis, row_id, year, null::varchar as reason from {{ ref('sets') }} where false
    {% endfor %}
)
{%- if study().counts %},

-- A year's class is unknown if none of its fish is decided, or if over a twentieth are like no decided fish.
undecided_years as (
    select analysis, year
    from asked
    inner join {{ ref('counted_sets') }} using (analysis, row_id)
    where reason is null
    group by all
    having sum(fish) > 0 and (sum(undecided) >= sum(fish) * (1 - 1e-9) or sum(unlike_any) > sum(fish) / 20)
)

select analysis, row_id, coalesce(reason, why) as reason
from asked
left join (select *, 'count cannot be decided in this year' as why from undecided_years) using (analysis, year)
{%- else %}

select analysis, row_id, reason from asked
{%- endif %}
