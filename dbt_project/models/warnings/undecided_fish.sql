{{ config(enabled=study().counts != []) }}

with years as (
    select *, nominal / nullif(nominal_imputed, 0) - 1 as bias
    from {{ ref('counted_fish') }}
),

undecided_by_year as (
    select analysis as subject, concat(
        format('For {:.3g}% of the catch', 100 * sum(undecided) / sum(fish)),
        ' it cannot be decided whether the index counts it, since a cell is empty (',
        string_agg(format('{}: {:,.0f}', year, undecided), '; ' order by year) filter (undecided > 0),
        '). It is taken to be like the rest of the catch.'
    ) as message
    from years
    group by analysis
    having sum(undecided) > 0
),

never_recorded as (
    select analysis as subject, concat(
        'There is no index for ', {{ spans() }}, ', since no fish of some fate has what count needs, and fates ',
        'differ in size. To count only the fates that were measured, name them in count, as in: fate = ''retained'' and ',
        'length < 150.'
    ) as message
    from {{ ref('int_analysis_candidates') }}
    inner join {{ ref('counted_sets') }} using (analysis, row_id)
    inner join (select row_id, year from {{ ref('sets') }}) using (row_id)
    where {{ 'true' if study().has_fates else 'false' }} and reason like 'count %' and unlike_any > 0
    group by analysis
),

-- Only sets with a catch lose effort, so where many sets have none, too little is taken off.
biased_by_effort as (
    select analysis as subject, concat(
        'Allowing for the undecided fish through effort moves the CPUE of ', {{ spans() }},
        format(' by up to {:+.0f}%', 100 * arg_max(bias, abs(bias))),
        ' from what the decided fish imply, which can bend the trend. Remove undecided: effort from the analysis.'
    ) as message
    from years
    where abs(bias) > 0.05
    group by analysis
)

{{ findings(['undecided_by_year', 'never_recorded', 'biased_by_effort']) }}
