{{ config(enabled='catches' in study().inputs) }}

with valid as (
    {{ valid_rows('catches') }}
),

-- A later row with the same set_id is invalid, so the catch belongs to the first.
sets as (
    select set_id, min(row_id) as set_row_id
    from {{ source('raw', 'sets') }}
    where in_study is not false
    group by set_id
)

select row_id, file, line, set_id, set_row_id, catch
from valid
inner join sets using (set_id)
