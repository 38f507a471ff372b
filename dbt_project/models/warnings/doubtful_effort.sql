{{ config(enabled='logbook' in study().inputs) }}

with by_area as (
    select area, year, raised_effort as value from {{ ref('raised_effort') }}
),

by_year as (
    select 'all' as area, year, sum(value) as value from by_area group by year
),

missing_years as (
    select 'logbook' as subject, concat(
        'The logbook has no effort in any area in ', {{ spans() }}, ', so there is no catch estimate there.'
    ) as message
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
    select area, year, part.ratio > 1 as is_up, greatest(part.value / part.usual, part.usual / part.value) as times
    from ({{ against_neighbours('by_area') }}) as part
    inner join (select * exclude (area) from ({{ against_neighbours('by_year') }})) as whole using (year)
    where ((part.ratio > 4 and whole.ratio > 2) or (part.ratio < 1 / 4 and whole.ratio < 1 / 2))
        and {{ 'effort' not in study().confirmed }}
        and abs(part.value - part.usual) > abs(whole.value - whole.usual) / 10
),

jump_in_effort as (
    select 'logbook' as subject, concat(
        'The fleet''s raised effort in ', {{ spans() }}, {{ in_areas() }}, ' is ', if(count(*) > 1, 'up to ', ''),
        format('{:,.0f} times ', max(times)), if(is_up, 'larger', 'smaller'), ' than in the neighbouring years, and ',
        'the catch follows it. Check the logbook''s units, repeated or missing rows, and the coverage there.'
    ) as message
    from jumps
    group by is_up
)

{{ findings(['missing_years', 'jump_in_effort']) }}
