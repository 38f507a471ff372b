{%- set has = study().columns.sets -%}

select
    {{ effort_and_catch() }},
    var_samp(catch) / nullif(avg(catch), 0) as variance_to_mean,
    {{ 'count(distinct vessel)' if 'vessel' in has else '0::bigint' }} as vessels,
    {{ 'count(lat + lon)' if 'lat' in has and 'lon' in has else '0::bigint' }} as placed_sets
from {{ ref('sets') }}
