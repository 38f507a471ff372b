{%- set inspected = study().warnings -%}

with outliers as (
    select
        input as subject,
        concat(
            {{ 'column_name' if inspected.in_hooks else "if(column_name = 'hooks', 'effort', column_name)" }},
            ' lies far outside the rest',
            if(column_name = 'lon', '', format(' ({:g} to {:g})', lowest_usual, highest_usual)),
            ' in ', {{ these_rows() }}, '. Such rows are kept. Look for a wrong unit, sign or decimal point, or a ',
            'missing-value code to list in inputs.', input, '.missing.'
        ) as message
    from {{ ref('int_outliers') }}
    group by input, column_name, lowest_usual, highest_usual
),

wrong_sign as (
    {{ no_finding() }}
    {%- for input in inspected.with_lon %}
    union all
    select input, concat(
        'lon may have the wrong sign in ', {{ these_rows() }}, ': far from the rest, but among them with the other ',
        'sign. Such rows are kept. West is negative: check the file.'
    )
    from (select row_id, file, line, lon from {{ ref('stg_' ~ input) }})
    inner join {{ ref('int_longitudes') }} on input = '{{ input }}'
    where {{ west_east() }} between mirrored_from and mirrored_to
    group by input
    {%- endfor %}
)

{{ findings(['outliers', 'wrong_sign']) }}
