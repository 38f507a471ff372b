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
        select *, unnest(['south', 'west']) as side, unnest([y, x]) as coordinate from squares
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

unsigned_positions as (
    select 'logbook' as subject, side, list(distinct year order by year) as years, {{ these_areas() }} as areas
    from unsigned
    inner join (from squares where input = 'logbook') using (year)
    group by side
),

year_without_positions as (
    {%- if study().has_catch and study().spreading and study().spreading.over_areas %}
    select '{{ study().logbook }}' as subject, list(year order by year) as years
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

longitude_jump as (
    {%- if study().warnings.formula_uses_lon and 'sets' in study().warnings.with_lon %}
    select input as subject, {{ study().warnings.longitude }} as longitude
    from {{ ref('int_longitudes') }}
    where input = 'sets' and if(longitude = 360, sd_eastward, sd_west_east) > 1.5 * least(sd_west_east, sd_eastward)
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
)

{{ findings('year_without_positions', unsigned_positions='positions', longitude_jump='positions') }}
