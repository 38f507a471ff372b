with candidates as (
    select analysis, year, area, reason, count(*) as sets
    from {{ ref('int_analysis_candidates') }}
    inner join (select row_id, year, area from {{ ref('sets') }}) using (row_id)
    group by all
),

-- Where an analysis takes none of the sets that it asks for.
lost as (
    select *, bool_and(reason is not null) over (partition by analysis, year) as whole_year
    from candidates
    qualify bool_and(reason is not null) over (partition by analysis, year, area)
),

years_lost_to_empty_cells as (
    select analysis as subject, concat(
        'Every record of ', {{ spans() }}, {{ in_areas() }}, ' is left out of the analysis, so the index ',
        if(whole_year, 'has no value there', 'rests on the other areas there'), '. The cause: ',
        string_agg(distinct reason, '; ' order by reason), '. Fill the cells, or take that column out of the analysis.'
    ) as message
    from lost
    group by analysis, whole_year, if(whole_year, null, area)
),

sets_left_out as (
    select analysis as subject, format(
        'The analysis uses {:,} records and leaves out others ({}). The table exclusions gives each one''s line.',
        coalesce(sum(sets) filter (reason is null), 0)::bigint,
        string_agg(reason || format(': {:,}', sets), '; ' order by reason)
    ) as message
    from (select analysis, reason, sum(sets)::bigint as sets from candidates group by all)
    group by analysis
    having count(reason) > 0
),

analyses_without_sets as (
    {{ no_finding() }}
    {%- for one in study().analyses %}
    union all
    select {{ text(one.name) }}, concat(
        {{ text('Its where leaves no rows' if one.where != 'true' else 'No used record is in ' ~ one.unit) }},
        ', so it has no records. Check it against marts.sets.'
    )
    where {{ text(one.name) }} not in (select analysis from candidates)
    {%- endfor %}
),

years_lost_to_filters as (
    select 'sets' as subject, concat(
        'The filters and areas leave no record in ', {{ spans() }}, ', so there is no index there. See filter_stages.'
    ) as message
    from (
        select year from {{ ref('int_valid_sets') }}
        except select year from {{ ref('strata') }}
        except select year from {{ ref('unreported') }} where in_sets
    )
    having count(*) > 0
),

unreported_years as (
    select input as subject, concat(
        'The ', input, if(input = 'sets', ' have', ' has'), ' no catch in ', years, {{ in_areas() }}, ', unlike in other ',
        'years, so it is taken as not reported: ', if(input = 'sets', 'those records are left out', 'it is unknown'),
        ', and any estimate is filled in. If the zeros are true, give the study unreported: none.'
    ) as message
    from (select input, area, {{ spans() }} as years from {{ ref('unreported_years') }} group by input, area)
    where {{ study().unreported is none }}
    group by input, years
)

{{ findings([
    'years_lost_to_empty_cells', 'sets_left_out', 'analyses_without_sets', 'years_lost_to_filters', 'unreported_years'
]) }}
