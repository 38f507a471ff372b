{{ config(enabled='grid' in study().inputs) }}

with cells as (
    select * exclude (area_undecided)
    from {{ ref('int_grid_cells') }} {{ crossed_with_times(study().grid_crossed_with) }}
    where area is not null
)

select * from ({{ with_derived('cells', study().derived.grid, for_windows=false) }})
