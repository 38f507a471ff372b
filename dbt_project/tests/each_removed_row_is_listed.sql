with counted as (
    select input, analysis, stage, sum(rows) as rows
    from {{ ref('row_counts') }}
    where stage not in ('read', 'where', 'used')
    group by all
),

listed as (
    select input, analysis, stage, count(*) as rows from {{ ref('exclusions') }} group by all
)

(from counted except from listed) union all (from listed except from counted)
