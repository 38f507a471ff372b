{{ config(enabled=study().has_fates) }}

with regions as (
    {{ regions() }}
),

counts as (
    select
        region,
        year,
        {%- for fate in ['retained', 'dead', 'alive'] %}
        {{ total("if(fate = '" ~ fate ~ "', catch, 0)") }} as {{ fate }},
        {%- endfor %}
        {{ total('if(fate is null, catch, 0)') }} as unknown
    from (select set_row_id as row_id, fate, catch from {{ ref('int_catches') }})
    inner join (select row_id, year, area from {{ ref('sets') }}) using (row_id)
    inner join regions using (area)
    group by region, year
)

select
    *,
    retained / nullif(retained + dead + alive, 0) as retained_share,
    dead / nullif(dead + alive, 0) as dead_at_vessel
from counts
order by region, year
