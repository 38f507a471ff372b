{%- set columns = study().columns -%}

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
)

{{ findings('years_without_catches', zeros_omitted='zeros', overlapping_files='duplicates', years_entered_twice='duplicates') }}
