with identical_rows as (
    {%- for input in ('sets', 'logbook') if input in study().inputs %}
    {{ 'union all' if not loop.first }}
    select '{{ input }}' as subject, concat(
        '{{ input }} has duplicates: ', {{ these_rows() }}, ', identical to an earlier row in every column that the ',
        'study reads. Such rows are kept. Remove any that was entered twice, or give the input a set_id.'
    ) as message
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
overlapping_files as (
    {{ no_finding() }}
    {%- for input, key, value in [('task1', 'year', 'tonnes'), ('catches', 'set_id', 'catch')] if input in study().inputs %}
    union all
    select '{{ input }}', concat(
        'A row of an earlier file of {{ input }} is repeated by ', {{ these_rows() }},
        '. They are added up. If the files overlap, give each a where.'
    )
    from (
        from {{ ref('stg_' ~ input) }}
        where {{ value }} > 0
        qualify file <> arg_min(file, row_id) over (partition by {{ key }}, {{ value }})
    )
    having count(*) > 0 and {{ 'duplicates' not in study().confirmed }}
    {%- endfor %}
)

{{ findings(['identical_rows', 'overlapping_files']) }}
