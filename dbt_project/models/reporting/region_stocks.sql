{{ config(enabled='stock' in study().columns.get('task1', []) and 'lat' in study().columns.get('logbook', [])) }}

-- ICCAT divides its northern and southern stocks at 5°N.
with fished as (
    select area, if(lat >= 5, 'ATN', 'ATS') as stock, {{ total('hooks') }} as hooks
    from {{ ref('int_valid_logbook') }}
    where lat is not null
    group by all
),

shares as (
    select region, stock, sum(hooks) / any_value(in_all) as share
    from (select *, sum(hooks) over (partition by stock) as in_all from fished)
    inner join ({{ regions() }}) using (area)
    group by all
)

-- A region stands for stocks only if it holds nearly all of the effort on each of them, and next to none on another.
select region, stock
from shares
where share > 0.02
    and exists (from {{ source('raw', 'task1') }} where is_official and upper(stock) in ('ATN', 'ATS'))
qualify min(share) over (partition by region) > 0.95
order by all
