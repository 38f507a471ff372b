{%- set both_placed = 'lat' in study().columns.get('logbook', []) and 'lat' in study().columns.sets -%}

with squares as (
    {%- if both_placed %}
    from {{ ref('int_squares') }}
    {%- else %}
    select '' as input, 0 as year, '' as area, 0 as y, 0 as x, 0 as records where false
    {%- endif %}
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
        '. If its positions are written without signs, give inputs.logbook the key hemisphere.'
    ) as message
    from unsigned
    inner join (from squares where input = 'logbook') using (year)
    group by side
),

nothing_to_follow as (
    {%- if study().has_catch and study().spreading and study().spreading.over_areas %}
    select 'logbook' as subject, concat(
        'In ', {{ spans() }}, ' effort has no position, and there is no other effort of the year to spread it like, so ',
        'it would be missing from the catch. Give it positions, or leave those years out with ',
        'inputs.{{ study().logbook }}.where.'
    ) as message
    from (
        select year
        from {{ ref('int_valid_logbook') }}
        group by year
        having sum(hooks) filter (area is null and area_undecided and row_id not in (select row_id from {{ ref('int_spread_logbook') }}))
            > 0.01 * sum(hooks)
    )
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

longitude_jumps as (
    {{ no_finding() }}
    {%- if study().warnings.formula_uses_lon and 'sets' in study().warnings.with_lon %}
    {%- set written, seam, other = ('sd_eastward', 'Greenwich meridian', 180) if study().warnings.longitude == 360
        else ('sd_west_east', 'date line', 360) %}
    union all
    select input, 'A formula uses lon, which jumps where the records cross the {{ seam }}, so its effect would be wrong. '
        || 'Give the study longitude: {{ other }}.'
    from {{ ref('int_longitudes') }}
    where input = 'sets' and {{ written }} > 1.5 * least(sd_west_east, sd_eastward)
    {%- endif %}
)

{{ refusals({'no_sign': 'positions', 'nothing_to_follow': none, 'longitude_jumps': 'positions'}) }}
