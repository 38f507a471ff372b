{{ config(enabled=study().measured == 'catches' and 'kind' in study().columns.catches and study().conversions | selectattr('kind') | list != []) }}

-- In inputs.lengths such a row is invalid. In inputs.catches that would drop its set, so it stays.
with unconverted_lengths as (
    select 'catches' as subject, list(distinct kind order by kind)[:10] as kinds, {{ these_rows() }} as rows
    from {{ ref('stg_catches') }}
    anti join {{ ref('int_fish') }} using (row_id)
    where length is not null and catch > 0 and set_row_id in (select row_id from {{ ref('sets') }})
    having count(*) > 0
)

{{ findings('unconverted_lengths') }}
