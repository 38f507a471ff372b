{# The areas and years in which the catch of these rows of an input is taken as not reported. #}
{% macro unreported_years(input, rows) -%}
    with cells as (
        select area, year, count(*) as records, count(*) filter (catch > 0) as positive, sum(hooks) as hooks
        from {{ rows }}
        where area is not null and catch is not null
        group by area, year
    )
    {%- if study().unreported is not none %}

    select area, year
    from cells
    where false
        {%- for span in study().unreported if span.input in (none, input) %}
        or (year between {{ span.first }} and {{ span.last }}
            and area in ({% for area in span.areas %}{{ text(area) }}, {% endfor %}))
        {%- endfor %}
    {%- else %},

    -- A ban covers a region or the whole fleet, so areas that are too thin alone are also judged together.
    places as (
        select 'region ' || region as place, area from ({{ regions() }})
        union
        select 'area ' || area, area from cells
    ),

    ends as (
        select *, case
            when year < min(year) filter (positive > 0) over (partition by place) then 'first'
            when year > max(year) filter (positive > 0) over (partition by place) then 'last'
        end as run
        from cells
        inner join places using (area)
    ),

    -- The records that would have had a catch, at the area's share in all its other years.
    -- Records with under half of those years' effort count for less, in proportion.
    expected as (
        select
            place, run, area, list(year) as years,
            any_value(whole.positive) / nullif(any_value(whole.records) - sum(ends.records), 0) as share,
            (any_value(whole.hooks) - sum(ends.hooks)) / nullif(any_value(whole.records) - sum(ends.records), 0) as usual,
            share * least(sum(ends.records), 2 * sum(ends.hooks) / usual) as with_catch
        from ends
        inner join (
            select area, sum(records) as records, sum(positive) as positive, sum(hooks) as hooks from cells group by area
        ) as whole using (area)
        where run is not null
        group by place, run, area
    )

    select distinct area, unnest(years) as year
    from (
        from expected
        qualify sum(with_catch) over (partition by place, run) >= 20 - 1e-9
            and list_unique(flatten(list(years) over (partition by place, run))) >= 2
    )
    {%- endif %}
{%- endmacro %}
