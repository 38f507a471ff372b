{%- set columns, base = study().columns, study().weight.base_years -%}

-- Counts that often reach 1 must sometimes be 0: a Poisson would give eight or more zeros here, and clustering more.
with zeros_omitted as (
    select 'sets' as subject, file, list_sort(list_distinct(list(flag))) as flags
    from (
        select file, {{ 'flag' if 'flag' in columns.sets else 'null' }}::varchar as flag
        from {{ ref('stg_sets') }}
        where {{ study().counts_fish }}
        group by all
        having min(catch) > 0 and max(catch) > 1 and count(*) filter (catch = 1) >= greatest(30, count(*) / 10)
    )
    group by file
),

years_without_catches as (
    {%- if 'catches' in study().inputs and study().unreported is none %}
    select 'catches' as subject, list(year order by year) as years
    from (
        select year, count(*) as records, count(listed.set_id) as with_rows
        from {{ ref('sets') }} as sets
        left join (select distinct set_id from {{ source('raw', 'catches') }}) as listed on listed.set_id = sets.set_id
        group by year
        qualify with_rows = 0 and records >= 20
            and sum(with_rows) over () > sum(if(with_rows > 0, records, 0)) over () / 2
    )
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

-- Two files that agree in every cell of a year, or of a year and species in Task 1, hold the same records.
overlapping_files as (
    {{ no_finding() }}
    {%- for input in ('sets', 'logbook', 'task1', 'catches') if input in study().inputs %}
    union all by name
    select '{{ input }}' as subject, files, list(distinct year order by year) as years
    from (
        select year, list(file order by file) as files
        from (
            {%- if input == 'task1' %}
            select year, file, ({{ folded('species') if 'species' in columns.task1 else 'null' }}, round(sum(tonnes), 6)) as content
            from {{ ref('stg_task1') }}
            group by year, file{{ ', ' ~ folded('species') if 'species' in columns.task1 }}
            having sum(tonnes) > 0
            {%- else %}
            select year, file, sum(content) as content
            from (
                select {{ 'set_row_id' if input == 'catches' else 'year' }}, file, hash(*columns(* exclude (row_id, file, line))) as content
                from {{ ref('stg_' ~ input) }}
            )
            {%- if input == 'catches' %}
            inner join (select row_id as set_row_id, year from {{ source('raw', 'sets') }}) using (set_row_id)
            {%- endif %}
            group by year, file
            having count(*) >= {{ 1 if input == 'logbook' else 10 }}
            {%- endif %}
        )
        group by year, content
        having count(*) > 1
    )
    group by files
    {%- endfor %}
),

-- Rows may be alike by chance, but not so that each of a year's stands twice.
years_entered_twice as (
    {{ no_finding() }}
    {%- for input in ('sets', 'logbook', 'task1') if input in study().inputs %}
    union all by name
    select '{{ input }}' as subject, file, list(year order by year) as years
    from (
        select file, year
        from (
            select file, year, count(*) as copies
            from (select file, year, hash(*columns(* exclude (row_id, file, line))) as content from {{ ref('stg_' ~ input) }})
            group by file, year, content
        )
        group by file, year
        having min(copies) = 2 and max(copies % 2) = 0 and count(*) >= {{ 1 if input == 'task1' else 10 }}
    )
    group by file
    {%- endfor %}
),

mixed_length_kinds as (
    {{ no_finding() }}
    {%- for input in study().with_lengths if 'kind' in columns[input] and not study().conversions | selectattr('kind') | list %}
    union all by name
    select '{{ input }}' as subject, list_transform(list(distinct kind order by kind), lambda name: name[:20]) as kinds
    from {{ ref('stg_' ~ input) }}
    where length is not null and kind is not null
    having count(distinct kind) > 1
    {%- endfor %}
)
{%- if study().measured %},

impossible_lengths as (
    select '{{ study().measured }}' as subject, {{ these_rows() }} as rows
    from {{ ref('int_fish') }}
    where length_cm <= 0 and {{ study().conversions != [] }}
    having count(*) > 0
),

impossible_weights as (
    select '{{ study().measured }}' as subject, list(year order by year) as years, least_kg, most_kg
    from {{ ref('mean_weights') }}, (select 0.005 as least_kg, 2000 as most_kg)
    where measured_weight_kg not between least_kg and most_kg and {{ study().has_catch }}
    group by least_kg, most_kg
),

base_years_without_fish as (
    {%- if base %}
    select '{{ study().measured }}' as subject, {{ base.first }} as first_year, {{ base.last }} as last_year, list(year order by year) as years
    from {{ ref('mean_weights') }}
    having count(*) filter (year between {{ base.first }} and {{ base.last }}) = 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
)
{%- endif %}

{{ findings(
    'years_without_catches', 'mixed_length_kinds',
    zeros_omitted='zeros', overlapping_files='duplicates', years_entered_twice='duplicates',
    *(['impossible_lengths', 'impossible_weights', 'base_years_without_fish'] if study().measured else [])
) }}
