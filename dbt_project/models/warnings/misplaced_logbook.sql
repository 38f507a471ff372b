{{ config(enabled='logbook' in study().inputs and 'lat' in study().columns.logbook and 'lat' in study().columns.sets) }}
{%- set has_lon = 'lon' in study().columns.logbook and 'lon' in study().columns.sets %}

-- Effort by 5-degree square. A logbook row in no area is included, since a lost sign may have put it there.
with squares as (
    {%- for input, rows in [('sets', ref('sets')), ('logbook', ref('int_valid_logbook'))] %}
    select
        '{{ input }}' as input, year, area, floor(lat / 5) as y,
        {{ 'floor(' ~ west_east() ~ ' / 5)' if has_lon else '0' }} as x, count(*) as records, sum(hooks) as hooks
    from (select year, area, hooks, lat{{ ', lon' if has_lon }} from {{ rows }})
    where y is not null and x is not null
    group by all
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

-- The share of each year's sets, and of all sets, that lie south of 5°S or between 5° and 175°W.
signs as (
    select
        input, year, side, sum(records) as records, sum(records * (coordinate < 0)::int) as negative,
        sum(records * (coordinate between -35 and -2)::int) / sum(records) as share
    from (
        select *, unnest(['south of the equator', 'west of Greenwich']) as side, unnest([y, x]) as coordinate from squares
    )
    group by grouping sets ((input, year, side), (input, side))
),

unsigned as (
    select logbook.year, logbook.side
    from (from signs where input = 'logbook' and year is not null and negative = 0) as logbook
    inner join (from signs where input = 'sets' and year is null) as all_sets using (side)
    left join (from signs where input = 'sets' and records >= 10) as its_sets
        on its_sets.side = logbook.side and its_sets.year = logbook.year
    where coalesce(its_sets.share > 0.2, all_sets.share > 0.8)
),

no_sign as (
    select 'logbook' as subject, concat(
        'The logbook and the sample lie in different places: in ', {{ spans() }}, ' many sampled records are ', side,
        ', and none of the logbook is', nullif(', which has its effort' || {{ in_areas() }}, ', which has its effort'),
        '. If its positions are written without signs, the catch is wrong: give inputs.logbook the key hemisphere.'
    ) as message
    from unsigned
    inner join (from squares where input = 'logbook') using (year)
    group by side
),

-- The squares within two of one that has a set, in any year.
near as (
    select distinct y + dy as y, (x + dx + 108) % 72 - 36 as x
    from (select distinct y, x from squares where input = 'sets'), range(-2, 3) as north (dy), range(-2, 3) as east (dx)
),

judged as (
    select year, area, hooks, near.y is null as is_far
    from squares
    left join near on near.y = squares.y and near.x = (squares.x + 108) % 72 - 36
    where input = 'logbook' and area is not null and year not in (select year from unsigned)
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

{{ findings(['no_sign', 'far_from_sets']) }}
