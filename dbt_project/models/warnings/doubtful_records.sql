{%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}

with records as not materialized (
    {%- for input in inputs %}
    select
        '{{ input }}' as input, file, year, hooks, catch,
        {{ 'flag' if 'flag' in study().columns[input] else 'null' }}::varchar as flag
    from {{ ref('int_valid_' ~ input) }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

few_hooks as (
    select input as subject, concat(
        'Most rows of ', input, ' have fewer than 20 hooks in ', {{ spans() }}, '. If hooks are written in thousands ',
        'there, give inputs.', input, ' or that file hooks_unit: 1000.'
    ) as message
    from (select input, year from records group by input, file, year having avg((hooks < 20)::int) > 0.5)
    where {{ study().warnings.in_hooks }}
    group by input
),

effort_per_set as (
    select area, year, median(hooks) as value from {{ ref('sets') }} group by area, year
),

jump_in_effort_per_set as (
    select 'sets' as subject, concat(
        'The effort of a typical record in ', {{ spans() }}, {{ in_areas() }}, ' is over ten times ',
        if(ratio > 1, 'larger', 'smaller'), ' than in the neighbouring years. If its unit changed, CPUE is wrong ',
        'there: check the file, and inputs.sets.hooks_unit.'
    ) as message
    from ({{ against_neighbours('effort_per_set') }})
    where ratio not between 1 / 10 and 10 and not exists (from few_hooks where subject = 'sets')
    group by ratio > 1
),

no_zero_catch as (
    select input as subject, concat(
        file, ' has no zero catch',
        coalesce(if(bool_and(no_zero), null, ' for flag ' || string_agg(flag, ', ' order by flag) filter (no_zero)), ' at all'),
        '. If it lists only the rows that caught something, CPUE is too high and its trend is unreliable: add the ',
        'effort that caught nothing.'
    ) as message
    from (select input, file, flag, min(catch) > 0 as no_zero from records group by all)
    group by input, file
    having bool_or(no_zero)
),

years_without_catches as (
    {%- if 'catches' in study().inputs %}
    select 'catches' as subject, concat(
        'No record of ', {{ spans() }}, ' has a row in catches, of any species, so each is taken to have caught 0. ',
        'If catches does not cover those years, leave them out with inputs.sets.where.'
    ) as message
    from (
        select year
        from {{ ref('stg_sets') }}
        group by year
        having not bool_or(set_id in (select set_id from {{ source('raw', 'catches') }} where set_id is not null))
    )
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
)

{{ findings(['few_hooks', 'jump_in_effort_per_set', 'no_zero_catch', 'years_without_catches']) }}
