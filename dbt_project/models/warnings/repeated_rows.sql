with duplicate_rows as (
    {%- for input in ('sets', 'logbook') if input in study().inputs %}
    {{ 'union all' if not loop.first }}
    select '{{ input }}' as subject, {{ these_rows() }} as rows, {{ 'set_id' in study().columns[input] }} as has_set_id
    from (
        select row_id, file, line, hash(*columns(* exclude (row_id, file, line))) as content
        from {{ ref('stg_' ~ input) }}
        {{ 'where set_id is null' if 'set_id' in study().columns[input] }}
        qualify row_id > min(row_id) over (partition by content)
    )
    having count(*) > 0
    {%- endfor %}
),

-- Rows that are added up may rightly repeat within a file, but in two files they are likely one record.
rows_in_two_files as (
    {{ no_finding() }}
    {%- for input, key, value in [('task1', 'year', 'tonnes'), ('catches', 'set_id', 'catch')] if input in study().inputs %}
    union all by name
    select '{{ input }}' as subject, {{ these_rows() }} as rows
    from (
        from {{ ref('stg_' ~ input) }}
        where {{ value }} > 0
        qualify file <> arg_min(file, row_id) over (partition by {{ key }}, {{ value }})
    )
    having count(*) > 0
    {%- endfor %}
)

{{ findings('duplicate_rows', rows_in_two_files='duplicates') }}
