{{ config(enabled='logbook' in study().inputs) }}

with by_area as (
    select area, year, raised_effort as value from {{ ref('raised_effort') }}
),

by_year as (
    select 'all' as area, year, sum(value) as value from by_area group by year
),

logbook_years_missing as (
    select 'logbook' as subject, list(year order by year) as years
    from (
        select unnest(range(min(year), max(year))) as year from by_year
        union
        select year from {{ ref('strata') }}
        except
        select year from by_year
    )
    having count(*) > 0
),

-- An area's effort changes fourfold, and the fleet's twofold with it: a fleet that only moves is no fault.
jumps as (
    select area, year, part.ratio > 1 as is_rise, greatest(part.value / part.usual, part.usual / part.value) as times
    from ({{ against_neighbours('by_area') }}) as part
    inner join (select * exclude (area) from ({{ against_neighbours('by_year') }})) as whole using (year)
    where ((part.ratio > 4 and whole.ratio > 2) or (part.ratio < 1 / 4 and whole.ratio < 1 / 2))
        and abs(part.value - part.usual) > abs(whole.value - whole.usual) / 10
),

effort_jump as (
    select 'logbook' as subject, list(distinct year order by year) as years, {{ these_areas() }} as areas, is_rise, max(times) as times
    from jumps
    group by is_rise
)

{{ findings('logbook_years_missing', effort_jump='effort') }}
