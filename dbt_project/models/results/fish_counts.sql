{{ config(enabled=study().counted_inputs != []) }}

-- The ledger in fish, where row_counts has it in rows. A row whose count cannot be read has no fish.
with fish as (
    {%- for input in study().counted_inputs %}
    select
        '{{ input }}' as input,
        row_id,
        {{ 'catch' if input == 'catches' else 'count' }} as fish,
        outside_reason,
        row_id in (select row_id from {{ ref('stg_' ~ input) }}) as is_valid
    from {{ source('raw', input) }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

placed as (
    select
        input,
        fish,
        coalesce(removed.stage, if(is_valid, 'used', 'where')) as stage,
        coalesce(removed.reason, outside_reason, if(is_valid, null, 'its set is not part of the study')) as reason
    from fish
    left join {{ ref('int_removed_rows') }} as removed using (input, row_id)
    where fish >= 0
)

select * from (
    select input, 'read' as stage, null as reason, {{ total('fish') }} as fish from placed group by input
    union all
    select input, stage, reason, {{ total('fish') }} from placed group by all
)
order by input, list_position(['read', 'where', 'invalid', 'filter', 'area', 'unreported', 'used'], stage), reason
