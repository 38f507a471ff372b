-- About 24 classes reach the 98th percentile of the positive catches, and one more holds the rest.
with top as (
    select coalesce(quantile_disc(catch, 0.98), 1)::double as top from {{ ref('sets') }} where catch > 0
),

widths as (
    select top, greatest({{ round_step('top / 24') }}, {{ 1 if study().reporting.counts_fish else 0 }}) as width from top
),

classes as (
    select width, greatest(ceil(top / width) + 1, 5)::integer as last_class from widths
)

select
    year,
    area,
    least(ceil(catch / width), last_class)::integer as class,
    width,
    last_class,
    count(*) as sets,
    {{ total('catch') }} as catch,
    {{ total('catch::double * catch') }} as squared_catch
from (select year, area, catch from {{ ref('sets') }})
cross join classes
group by all
order by year, area, class
