with placed as (
    select *, {{ area('sets') }} as area, {{ area_undecided('sets') }} as area_undecided, hooks as recorded_hooks
    from {{ ref('stg_sets') }}
),

adjusted as (
    select * replace (
        hooks
        {%- for adjustment in study().effort_adjustments %}
        * case when ({{ adjustment.where }}) then ({{ adjustment.multiply }})::double else 1 end
        {%- endfor %}
        as hooks
    )
    from placed
)

select * from ({{ with_derived('adjusted', study().derived.sets, for_windows=study().has_windows) }})
