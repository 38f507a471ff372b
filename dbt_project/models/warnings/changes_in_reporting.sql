-- A change that some areas show is told of them, and not again of the whole study or of an analysis.
with changes as (
    select *, if(analysis is null, nullif(area, 'all'), null) as place
    from {{ ref('reporting_changes') }}
    qualify rank() over (partition by input, kind, first_year order by place is null, analysis is not null) = 1
),

worded as (
    select
        kind,
        concat(
            string_agg(distinct 'the ' || input, ' and ' order by 'the ' || input desc),
            ' of analysis ' || analysis,
            {{ in_areas() }}
        ) as records,
        first_year,
        concat(first_year, '-' || nullif(last_year, first_year)) as years,
        {{ percent_range('share_before') }} as before,
        {{ percent_range('share_after') }} as after
    from (select * replace (place as area) from changes)
    group by analysis, area is null, kind, first_year, last_year, if(kind like 'zeros%', null, area), share_after > share_before
),

change_in_reporting as (
    select 'reporting' as subject, concat(
        case kind
            when 'zeros after catch' then format(
                'No catch is recorded in {} in {}, after years in which {} of records had some', records, years, before
            )
            when 'zeros before catch' then format(
                'No catch is recorded in {} in {}, before years in which {} of records had some', records, years, after
            )
            else format('In {}, the share of {} steps from {} to {} in {}', records, kind, before, after, first_year)
        end,
        ', which may be a change in reporting rather than in the stock. If a retention ban or a new form is the cause, ',
        'the index and the catch cannot be compared across it: name the years that are not fully reported under ',
        'unreported. ',
        'See reporting_changes.'
    ) as message
    from worded
)

{{ findings(['change_in_reporting']) }}
