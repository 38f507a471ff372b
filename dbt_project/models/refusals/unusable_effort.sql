{%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}

with few_hooks as (
    select input as subject, concat(
        'Most rows of ', input, ' have fewer than 20 hooks in ', {{ spans() }}, '. If hooks are written in thousands ',
        'there, give inputs.', input, ' or that file hooks_unit: 1000. If the effort is not hooks, give effort_unit.'
    ) as message
    from (
        {%- for input in inputs %}
        select '{{ input }}' as input, year from {{ ref('stg_' ~ input) }} group by file, year having avg((hooks < 20)::int) > 0.5
        {{ 'union all' if not loop.last }}
        {%- endfor %}
    )
    where {{ study().warnings.in_hooks }}
    group by input
),

-- A record's effort changes tenfold from one year to the next. Where records only came to pool more sets or fewer,
-- their catch changes with it. Where the unit changed, it does not.
unit_of_sets as (
    select 'sets' as subject, concat(
        'The effort of a typical record changes over tenfold in ', {{ spans() }}, {{ in_areas() }}, ', and its catch ',
        'does not, so CPUE would jump. If the unit changed, give each file of inputs.sets its hooks_unit, or add ',
        'one of effort_adjustments for those years.'
    ) as message
    from (
        select area, year, ln(effort / lag(effort) over years) as of_effort, ln(mean_catch / lag(mean_catch) over years) as of_catch
        from (
            select area, year, median(hooks) as effort, avg(catch) as mean_catch
            from {{ ref('sets') }}
            group by area, year
            having count(*) >= 10 and mean_catch > 0
        )
        window years as (partition by area order by year)
    )
    where abs(of_effort) > ln(10) and of_catch / of_effort < 0.5 and not exists (from few_hooks where subject = 'sets')
    having count(*) > 0
),

-- A few such records change little, and only bring a warning.
undecided_adjustments as (
    {{ no_finding() }}
    {%- for one in study().effort_adjustments %}
    union all
    select 'sets', concat(
        'The where of effort adjustment "', {{ text(one.name) }}, '" cannot be decided for over 5% of the records of ',
        {{ spans() }}, ', since a cell is empty. Say whether it applies to those, as in coalesce(..., false).'
    )
    from (
        select year
        from (select * replace (recorded_hooks as hooks) from {{ ref('sets') }})
        group by year
        having count(*) filter (({{ one.where }}) is null) > greatest(0.05 * count(*), 4)
    )
    having count(*) > 0
    {%- endfor %}
),

-- The rest would make only the catch wrong. With Task 1, the lower coverage makes up for invalid rows.
invalid_effort as (
    {%- if study().has_catch and study().coverage_source == 'given' %}
    {%- set logbook = study().logbook %}
    select '{{ logbook }}' as subject, concat(
        format('Up to {:.0f}% of the effort of ', 100 * max(share)), {{ spans() }}, ' is in invalid rows of {{ logbook }}, ',
        'and would be missing from the catch. Correct the rows that exclusions lists. If they have a code for an ',
        'unknown position, list it in inputs.{{ logbook }}.missing. If they are no fishing, raise max_invalid.'
    ) as message
    from (
        select year, sum(effort) filter (row_id not in (select row_id from {{ ref('stg_' ~ logbook) }})) / sum(effort) as share
        from (
            select row_id, year, coalesce(hooks, avg(hooks) over (partition by year)) as effort
            from {{ source('raw', logbook) }}
            where in_study is not false and year is not null and (hooks is null or hooks > 0 and isfinite(hooks))
            {%- if 'set_id' in study().columns[logbook] %}
            qualify set_id is null or row_id = min(row_id) over (partition by set_id)  -- a repeated set is no more effort
            {%- endif %}
        )
        group by year
    )
    where share > greatest({{ number(study().max_invalid) }}, 0.05) and share < 1
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

fleet as (
    select year, sum(hooks) as hooks, sum(raised_effort) as value, 'all' as area
    from {{ ref('raised_effort') }}
    where {{ study().has_catch and 'logbook' in study().inputs }} and not exists (from few_hooks)
    group by year
),

-- A year far above all around it, or a step that a row's effort takes with the whole logbook's.
unit_of_logbook as (
    select 'logbook' as subject, concat(
        'The logbook''s effort changes ', format('{:,.0f}', max(times)), '-fold in ', {{ spans() }}, ', and the catch ',
        'would follow it. Look for repeated rows, and give each file of inputs.logbook its hooks_unit.'
    ) as message
    from (
        select year, ratio as times from ({{ against_neighbours("(select area, year, hooks as value from fleet)") }}) where ratio > 10
        union all
        select year, exp(abs(of_all))
        from (
            select year, ln(hooks / lag(hooks) over (order by year)) as of_all, ln(of_one / lag(of_one) over (order by year)) as of_row
            from fleet
            inner join (select year, avg(hooks) as of_one from {{ ref('int_valid_logbook') }} group by year) using (year)
        )
        where least(of_all, of_row) > ln(20) or greatest(of_all, of_row) < -ln(20)
    )
    having count(*) > 0
),

-- With no coverage the logbook need not be the whole fleet's, so only a wrong unit is looked for.
more_observed_than_fished as (
    select 'logbook' as subject, concat(
        'In ', {{ spans() }}, ' the sampled records hold far more effort than the whole fleet, so the catch would be ',
        'too low. Check the hooks_unit of inputs.sets and inputs.logbook, and the coverage. If the logbook is not ',
        'complete there, leave those years out with inputs.logbook.where.'
    ) as message
    from (select year, sum(hooks) / {{ study().effort_per }} as observed from {{ ref('strata') }} group by year)
    inner join fleet using (year)
    inner join {{ ref('int_coverage') }} using (year)
    where observed > if(source = 'assumed', 10, 1.5) * value and coverage <= if(source = 'task1', 2, 1.5)
    having count(*) > 0
)

{{ refusals({
    'few_hooks': 'effort',
    'unit_of_sets': 'effort',
    'undecided_adjustments': none,
    'invalid_effort': none,
    'unit_of_logbook': 'effort',
    'more_observed_than_fished': 'effort',
}) }}
