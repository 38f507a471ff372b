{{ config(enabled='lat' in study().columns.get('logbook', []) and 'lat' in study().columns.sets) }}

-- The squares within two of one that has a set, in any year.
with near as (
    select distinct y + dy as y, (x + dx + 108) % 72 - 36 as x
    from (select distinct y, x from {{ ref('int_squares') }} where input = 'sets'), range(-2, 3) as north (dy), range(-2, 3) as east (dx)
),

judged as (
    select year, area, hooks, near.y is null as is_far
    from {{ ref('int_squares') }} as squares
    left join near on near.y = squares.y and near.x = (squares.x + 108) % 72 - 36
    where input = 'logbook' and area is not null
    qualify sum(if(is_far, hooks, 0)) over (partition by year) > sum(hooks) over (partition by year) / 2
),

distant_logbook as (
    select 'logbook' as subject, list(distinct year order by year) as years, {{ these_areas() }} as areas
    from judged
    where is_far
    having count(*) > 0
)

{{ findings(distant_logbook='positions') }}
