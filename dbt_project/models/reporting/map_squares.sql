{%- set paper = study().reporting -%}
{%- set has_positions = 'lat' in study().columns.sets and 'lon' in study().columns.sets -%}

with placed as (
    select year, area, hooks, catch, {{ respondent('sets') }} as respondent,
        {{ 'lat, lon' if has_positions else 'null::double as lat, null::double as lon' }}
    from {{ ref('sets') }}
    where lat is not null and lon is not null
),

-- The map starts past the widest band of longitude with no sets, so that it may span the date line.
bands as (
    select west, (west - coalesce(lag(west) over (order by west), max(west) over () - 360)) as gap
    from (select distinct 10 * {{ square_column(10, 0) }}::integer as west from placed)
),

unwrapped as (
    select * replace ({{ east_of('west') }} as lon)
    from placed
    cross join (
        select if(count(*) = 36, {{ 0 if paper.longitude == 360 else 180 }}, first(west order by gap desc, west)) as west
        from bands
    )
),

grounds as (
    select
        greatest(
            quantile_disc(lon, 0.995) - quantile_disc(lon, 0.005), quantile_disc(lat, 0.995) - quantile_disc(lat, 0.005)
        ) as span,
        -- The usual step between latitudes is large where the data come in squares.
        (
            select if(count(*) < 400, median(step), 0)
            from (select lat - lag(lat) over (order by lat) as step from (select distinct lat from placed limit 400))
        ) as spacing
    from unwrapped
),

sizes as (
    {%- if paper.cell_degrees %}
    select {{ number(paper.cell_degrees) }} as degrees
    {%- else %}
    select degrees
    from (select unnest([0.1, 0.25, 0.5, 1, 2, 5, 10])::double as degrees)
    cross join grounds
    where degrees * 1.001 >= least(5, greatest(span / 48, spacing))
        {%- if not paper.simulated %}
        -- Real fishing is shown no finer than 5°, or than 1°, if the grounds are at least three such squares across.
        and degrees >= case when span >= 15 then 5 when span >= 3 then 1 else 0 end
        {%- endif %}
    order by degrees
    limit 3
    {%- endif %}
),

pieces as (
    select
        degrees, {{ square_number('lon', 'degrees') }}::integer as x, {{ square_row('degrees') }}::integer as y, year, area,
        list(distinct respondent) as respondents, count(*) as sets, {{ total('hooks') }} as hooks, {{ total('catch') }} as catch
    from unwrapped
    cross join sizes
    group by all
),

squares as (
    select
        year is not null as by_year, degrees, x, y, year, arg_max(area, (area_sets, area)) as area,
        sum(sets)::bigint as sets, {{ total('hooks') }} as hooks, {{ total('catch') }} as catch,
        list_unique(flatten(list(respondents)))::bigint as vessels,
        vessels < {{ paper.min_vessels }} as withheld
    from (
        select *, sum(sets) over (partition by degrees, x, y, year, area) as area_sets
        from (from pieces union all select * replace (null as year) from pieces)
    )
    group by degrees, x, y, year
),

-- The smallest squares that show 80% of the sets, or else the largest.
chosen as (
    select by_year, coalesce(min(degrees) filter (shown >= 0.8), max(degrees)) as degrees
    from (select by_year, degrees, sum(if(withheld, 0, sets)) / sum(sets) as shown from squares group by all)
    group by by_year
)

select *, catch / hooks * {{ study().effort_per }} as nominal
from squares
semi join chosen using (by_year, degrees)
order by by_year, x, y, year
