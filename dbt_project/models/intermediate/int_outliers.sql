{%- set inspected = study().warnings -%}

with cells as not materialized (
    {%- for input, names in inspected.numbers.items() %}
    {{ 'union all' if not loop.first }}
    select * from (
        select
            '{{ input }}' as input, row_id, file, line,
            unnest([{% for name in names %}'{{ name }}', {% endfor %}]) as name,
            unnest([{% for name in names %}rows.{{ column(name) }}::double, {% endfor %}]) as value
        from {{ ref('stg_' ~ input) }} as rows
    )
    where value is not null
    {%- endfor %}
    {%- for input in inspected.with_lon %}
    union all
    -- Longitude is written in the way whose jump of 360 does not run through the fishing ground.
    select input, row_id, file, line, 'lon', if(sd_eastward < sd_west_east, {{ eastward() }}, {{ west_east() }})
    from (select row_id, file, line, lon from {{ ref('stg_' ~ input) }} where lon is not null)
    inner join {{ ref('int_longitudes') }} on input = '{{ input }}'
    where ({{ west_east() }} between mirrored_from and mirrored_to) is not true
    {%- endfor %}
),

sorted as (
    select
        input,
        name,
        list_sort(list(value)) as sorted,
        greatest(1, count(*) // 20) as tail,  -- at most 5% at each end can be outliers
        coalesce(median(abs(value)) filter (value <> 0), 1) as typical,
        count(*) filter (value <> 0) < count(*) / 2 as mostly_zero
    from cells
    group by input, name
    having count(*) >= 8
),

-- Each end is taken in turn as the top. A few sets do catch far more than the rest, so for catch only codes such as
-- 9999 are found.
ends as (
    select
        input,
        name,
        side,
        case
            when name = 'catch' then 200 * typical
            when name in ('year', 'lat', 'lon') then 10
            else typical * if(mostly_zero, 5, 0.5)
        end as least_gap,
        if(name = 'catch', 10, 1) as widths,
        name in ('catch', 'year', 'lat', 'lon', 'hooks') or mostly_zero as skewed,
        side * sorted[side * (tail + 1)] as bulk_from,
        side * sorted[-side * (tail + 1)] as bulk_to,
        side * unnest(list_distinct(case side when 1 then sorted[-tail - 1:] else sorted[:tail + 1] end)) as value
    from sorted
    cross join (values (1), (-1)) as sides (side)
),

-- Outliers begin at the first gap that is wider than all the rest, or, unless values are skewed by nature, at five
-- times the bulk's width from it.
last_usual as (
    select input, name, side, side * min(value) as value
    from (select *, lead(value) over (partition by input, name, side order by value) as next from ends)
    where next is null
        or next - value > greatest(widths * (value - bulk_from), least_gap)
        or (not skewed and next - bulk_to > 5 * greatest(bulk_to - bulk_from, least_gap))
    group by input, name, side
),

usual as (
    select input, name, min(value) as lowest_usual, max(value) as highest_usual from last_usual group by input, name
)

select input, row_id, file, line, name as column_name, value, lowest_usual, highest_usual
from cells
inner join usual using (input, name)
where value not between lowest_usual and highest_usual
order by input, name, row_id
