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
    where input = 'logbook' and area is not null and {{ 'positions' not in study().confirmed }}
    qualify sum(if(is_far, hooks, 0)) over (partition by year) > sum(hooks) over (partition by year) / 2
),

far_from_sets as (
    select 'logbook' as subject, concat(
        'The logbook and the sample lie in different places: most of the effort of ', {{ spans() }}, {{ in_areas() }},
        ' is over 10° from any sampled record, so it takes catch rates from elsewhere. Check the signs and columns of ',
        'both files'' positions; the key hemisphere gives a whole file''s signs.'
    ) as message
    from judged
    where is_far
    having count(*) > 0
)

{{ findings(['far_from_sets']) }}
