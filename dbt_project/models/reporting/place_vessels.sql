-- A total is shown only if it holds all of a pool of areas or none of it. Whatever can then be had by adding and
-- subtracting shown totals is made of whole pools, each of which has enough vessels.
with fishing as (
    {%- for input in ['sets', 'logbook'] %}
    select distinct '{{ input }}' as input, year, area, {{ respondent(input) }} as respondent from {{ ref(input) }}
    {{ 'union all' if not loop.last }}
    {%- endfor %}
),

members as (
    select 'area' as kind, area as place, * from fishing
    union all by name
    select 'region' as kind, region as place, fishing.* from fishing inner join ({{ regions() }}) using (area)
    union all by name
    select distinct 'analysis' as kind, analysis as place, 'sets' as input, year, area, respondent
    from (select row_id, year, area, {{ respondent('sets') }} as respondent from {{ ref('sets') }})
    inner join {{ ref('analysis_sets') }} using (row_id)
),

pools as (
    select *, count(*) over (partition by input, year, pool) as pool_areas, count(*) over (partition by input, year) as year_areas
    from {{ ref('area_pools') }}
),

shapes as (
    select input, kind, place, year, bool_or(areas < pool_areas) as splits_a_pool, sum(areas) = max(year_areas) as is_whole
    from (
        select input, kind, place, year, pool, pool_areas, year_areas, count(distinct area) as areas
        from members
        inner join pools using (input, year, area)
        group by all
    )
    group by all
),

counts as (
    select input, kind, place, year, count(distinct respondent) as vessels from members group by all
)

select
    input, kind, place, year, vessels,
    if(
        is_whole and (kind = 'analysis' or place = 'all' or {{ study().areas | length }} = 1),
        -- A survey that never has enough vessels would have no totals left.
        vessels < {{ study().reporting.min_vessels }} and max(vessels) over (partition by input) >= {{ study().reporting.min_vessels }},
        splits_a_pool or vessels < {{ study().reporting.min_vessels }}
    )
        -- A logbook that names no vessels is taken to hold the fleet's totals.
        and (input = 'sets' or {{ 'true' if 'vessel' in study().columns.get('logbook', study().columns.sets) else 'false' }})
        as withheld,
    if(
        input = 'sets',
        (select count({{ vessel_of('sets') }}) > 0 from {{ ref('sets') }}),
        (select count({{ vessel_of('logbook') }}) > 0 from {{ ref('logbook') }})
    ) as names_vessels
from counts
inner join shapes using (input, kind, place, year)
order by input, kind, place, year
