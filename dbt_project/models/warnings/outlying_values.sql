with outliers as (
    select input as subject, column_name, lowest_usual, highest_usual, {{ these_rows() }} as rows
    from {{ ref('int_outliers') }}
    group by input, column_name, lowest_usual, highest_usual
),

mirrored_longitudes as (
    {{ no_finding() }}
    {%- for input in study().warnings.with_lon %}
    union all by name
    select input as subject, {{ these_rows() }} as rows
    from (select row_id, file, line, lon from {{ ref('stg_' ~ input) }})
    inner join {{ ref('int_longitudes') }} on input = '{{ input }}'
    where {{ west_east() }} between mirrored_from and mirrored_to
    group by input
    {%- endfor %}
)

{{ findings('outliers', 'mirrored_longitudes') }}
