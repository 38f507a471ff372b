{{ config(enabled='lat' in study().columns.get('logbook', []) and 'lat' in study().columns.sets) }}
{%- set has_lon = 'lon' in study().columns.logbook and 'lon' in study().columns.sets %}

-- A logbook row in no area is included, since a lost sign may have put it there.
-- The sign of x is read as the hemisphere, so a longitude written as 180 stays in the east.
{%- for input, rows in [('sets', ref('sets')), ('logbook', ref('int_valid_logbook'))] %}
select
    '{{ input }}' as input, year, area, {{ square_row(5) }} as y,
    {{ square_number(west_east(), 5) if has_lon else '0' }} as x, count(*) as records, sum(hooks) as hooks
from (select year, area, hooks, lat{{ ', lon' if has_lon }} from {{ rows }})
where y is not null and x is not null
group by all
{{ 'union all' if not loop.last }}
{%- endfor %}
