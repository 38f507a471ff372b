{{ config(enabled=study().warnings.with_lon | length > 0) }}

with positions as (
    {%- for input in study().warnings.with_lon %}
    select '{{ input }}' as input, {{ west_east() }} as lon from {{ ref('stg_' ~ input) }} where lon is not null
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

sides as (
    select input, if(sum(sign(lon)) >= 0, 1, -1) as side from positions group by input having count(*) >= 8
),

-- Most lie on one side of Greenwich. Here that side is positive.
extent as (
    select
        input,
        side,
        quantile_disc(side * lon, [0, 0.01, 0.99, 1]) filter (side * lon > 0) as most,
        min(abs(lon)) filter (side * lon < 0) as nearest_other,
        max(abs(lon)) filter (side * lon < 0) as farthest_other
    from positions
    inner join sides using (input)
    group by input, side
),

-- The others have the wrong sign if a gap wider than the fishing ground parts them from it, and they mirror it.
mirrored as (
    select input, min(lon) as mirrored_from, max(lon) as mirrored_to
    from positions
    inner join extent using (input)
    where least(most[2] + nearest_other, 360 - most[3] - farthest_other) > greatest(most[3] - most[2], 20)
        and side * lon < 0
        and abs(lon) between most[1] - 2 and most[4] + 2
    group by input
)

select
    input,
    mirrored_from,
    mirrored_to,
    round(stddev_pop(lon), 6) as sd_west_east,
    round(stddev_pop({{ eastward() }}), 6) as sd_eastward
from positions
semi join sides using (input)
left join mirrored using (input)
where (lon between mirrored_from and mirrored_to) is not true
group by all
