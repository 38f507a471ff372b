with no_position as (
    select year, {{ total('if(area is null and area_undecided, hooks, 0)') }} / {{ total('hooks') }} as unplaced_share
    from {{ ref('int_valid_logbook') }}
    group by year
)

select * from {{ ref('int_coverage') }} inner join no_position using (year) order by year
