with invalid as (
    select input, row_id, file, line, 'invalid' as stage, reason, detail
    from {{ source('raw', 'failures') }}
    qualify rule = min(rule) over (partition by input, row_id)
),

filtered as (
    select 'sets' as input, row_id, file, line, 'filter' as stage, steps.stage as reason, null as detail
    from (select row_id, file, line from {{ ref('int_valid_sets') }})
    inner join {{ ref('int_filtered_sets') }} using (row_id)
    inner join ({{ filter_steps() }}) as steps on steps.step = failed_filter
),

unplaced as (
    select 'sets' as input, row_id, file, line, area_undecided
    from {{ ref('int_valid_sets') }}
    inner join {{ ref('int_filtered_sets') }} using (row_id)
    where failed_filter is null and area is null
    {%- if 'logbook' in study().inputs %}
    union all
    select 'logbook', row_id, file, line, area_undecided from {{ ref('int_valid_logbook') }}
    where area is null and row_id not in (select row_id from {{ ref('logbook') }})
    {%- endif %}
    {%- if study().placed_fish %}
    union all
    select '{{ study().measured }}', row_id, file, line, false
    from ({{ fish_in_areas() }})
    where area is null and not area_undecided
    {%- endif %}
    {%- if 'grid' in study().inputs %}
    union all
    select 'grid', row_id, file, line, area_undecided from {{ ref('int_grid_cells') }} where area is null
    {%- endif %}
),

unreported as (
    select 'sets' as input, row_id, file, line, 'unreported' as stage, 'the catch of its area and year was not reported', null
    from (select row_id, file, line, area, year from {{ ref('int_valid_sets') }})
    inner join {{ ref('int_filtered_sets') }} using (row_id)
    inner join {{ ref('unreported') }} using (area, year)
    where failed_filter is null and in_sets
),

removed as (
    select * from invalid
    union all
    select * from filtered
    union all
    select input, row_id, file, line, 'area', if(area_undecided, 'no position to find its area', 'in no area'), null
    from unplaced
    union all
    select * from unreported
)

select * from removed
{%- for input in study().linked %}
union all
select '{{ input }}', fish.row_id, fish.file, fish.line, stage, 'its set was removed: ' || reason,
    'its set is ' || removed.file || ', line ' || removed.line
from {{ ref('stg_' ~ input) }} as fish
inner join removed on removed.input = 'sets' and removed.row_id = fish.set_row_id
{%- endfor %}
