{%- set inputs = ['sets', 'logbook'] if 'logbook' in study().inputs else ['sets'] -%}

with few_hooks as (
    select input as subject, list(distinct year order by year) as years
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
effort_unit_change as (
    select 'sets' as subject, list(distinct year order by year) as years, {{ these_areas() }} as areas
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
often_undecided_adjustment as (
    {{ no_finding() }}
    {%- for one in study().effort_adjustments %}
    union all by name
    select 'sets' as subject, {{ text(one.name) }} as name, list(year order by year) as years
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
    select '{{ logbook }}' as subject, list(year order by year) as years, max(share) as largest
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
logbook_unit_change as (
    select 'logbook' as subject, list(distinct year order by year) as years, max(times) as times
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
sample_exceeds_fleet as (
    select 'logbook' as subject, list(year order by year) as years
    from (select year, sum(hooks) / {{ study().effort_per }} as observed from {{ ref('strata') }} group by year)
    inner join fleet using (year)
    inner join {{ ref('int_coverage') }} using (year)
    where observed > if(source = 'assumed', 10, 1.5) * value and coverage <= if(source = 'task1', 2, 1.5)
    having count(*) > 0
)

{{ findings(
    'often_undecided_adjustment', 'invalid_effort',
    few_hooks='effort', effort_unit_change='effort', logbook_unit_change='effort', sample_exceeds_fleet='effort'
) }}
