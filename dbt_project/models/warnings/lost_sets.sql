with candidates as (
    select analysis, year, area, cause, empty_column, count(*) as sets
    from {{ ref('int_analysis_candidates') }}
    inner join (select row_id, year, area from {{ ref('sets') }}) using (row_id)
    group by all
),

-- Where an analysis takes none of the sets that it asks for.
lost as (
    select *, bool_and(cause is not null) over (partition by analysis, year) as whole_year
    from candidates
    qualify bool_and(cause is not null) over (partition by analysis, year, area)
),

years_left_out as (
    select
        analysis as subject, list(distinct year order by year) as years, {{ these_areas() }} as areas, whole_year,
        list(distinct cause order by cause) as causes, list_sort(list_distinct(list(empty_column))) as empty_columns
    from lost
    group by analysis, whole_year, if(whole_year, null, area)
),

records_left_out as (
    select
        analysis as subject,
        coalesce(sum(sets) filter (cause is null), 0) as used,
        list({'cause': cause, 'column': empty_column, 'count': sets} order by cause, empty_column) filter (cause is not null) as left_out
    from (select analysis, cause, empty_column, sum(sets) as sets from candidates group by all)
    group by analysis
    having count(cause) > 0
),

empty_analysis as (
    {{ no_finding() }}
    {%- for one in study().analyses %}
    union all by name
    select {{ text(one.name) }} as subject, {{ one.where != 'true' }} as has_where
    where {{ text(one.name) }} not in (select analysis from candidates)
    {%- endfor %}
),

years_filtered_out as (
    select 'sets' as subject, list(year order by year) as years
    from (
        select year from {{ ref('int_valid_sets') }}
        except select year from {{ ref('strata') }}
        except select year from {{ ref('unreported') }} where in_sets
    )
    having count(*) > 0
),

unreported_years as (
    select input as subject, years, {{ these_areas() }} as areas
    from (select input, area, list(year order by year) as years from {{ ref('unreported_years') }} group by input, area)
    where {{ study().unreported is none }}
    group by input, years
)

{{ findings('years_left_out', 'records_left_out', 'empty_analysis', 'years_filtered_out', 'unreported_years') }}
