{%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}

with records as not materialized (
    {%- for input in inputs %}
    select
        '{{ input }}' as input, file, catch,
        {{ 'flag' if 'flag' in study().columns[input] else 'null' }}::varchar as flag
    from {{ ref('int_valid_' ~ input) }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

-- Flags are named only if others in the file do have zeros.
no_zero_catch as (
    select input as subject, file, if(bool_and(no_zero), null, list(flag order by flag) filter (no_zero and flag is not null)) as flags
    from (select input, file, flag, min(catch) > 0 as no_zero from records group by all)
    group by input, file
    having bool_or(no_zero)
),

-- A change that some areas show is told of them, and not again of the whole study or of an analysis.
changes as (
    select *, if(analysis is null, nullif(area, 'all'), null) as place
    from {{ ref('reporting_changes') }}
    qualify rank() over (partition by input, kind, first_year order by place is null, analysis is not null) = 1
),

reporting_change as (
    select
        'reporting' as subject, kind, analysis, first_year, last_year, {{ these_areas() }} as areas,
        list(distinct input order by input desc) as inputs,
        [min(share_before), max(share_before)] as before,
        [min(share_after), max(share_after)] as after
    from (select * replace (place as area) from changes)
    group by analysis, area is null, kind, first_year, last_year, if(kind like 'zeros%', null, area), share_after > share_before
)

{{ findings('reporting_change', no_zero_catch='zeros') }}
