{{ config(enabled='logbook' in study().inputs) }}

-- With Task 1, the lower coverage makes up for rows with no position.
with no_position as (
    select 'logbook' as subject, concat(
        'The logbook has no position for ', {{ these_rows() }}, '. That effort is in no area and is not raised, so ',
        'the catch is too low by its share. Fill in the positions, or lower the coverage by that share.'
    ) as message
    from {{ ref('int_valid_logbook') }}
    where area is null and area_undecided and {{ study().coverage_source != 'task1' }}
    having count(*) > 0
),

by_area as (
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
),

more_observed_than_fished as (
    select 'logbook' as subject, concat(
        'In ', {{ spans() }}, ' the sampled records hold far more effort than the whole fleet''s raised effort. ',
        'Check the hooks_unit of sets and logbook, and the coverage.'
    ) as message
    from (select year, sum(hooks) / {{ study().effort_per }} as observed from {{ ref('strata') }} group by year)
    inner join by_year using (year)
    where observed > 1.5 * value
    having count(*) > 0
)

{{ findings(['no_position', 'missing_years', 'jump_in_effort', 'more_observed_than_fished']) }}
