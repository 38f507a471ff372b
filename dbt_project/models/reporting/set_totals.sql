{%- set has = study().columns.sets -%}

select
    {{ effort_and_catch() }},
    var_samp(catch) / nullif(avg(catch), 0) as variance_to_mean,
    {{ 'count(distinct vessel)' if 'vessel' in has else '0::bigint' }} as vessels,
    {{ 'count(lat + lon)' if 'lat' in has and 'lon' in has else '0::bigint' }} as placed_sets,
    {{ 'if(count(distinct flag) = 1 and count(flag) = count(*), any_value(flag), null)' if 'flag' in has else 'null::varchar' }} as flag,
    {% if study().measured is not none %}(select count(set_row_id) from {{ ref('int_fish') }}){% else %}0::bigint{% endif %} as linked_fish,
    {% if study().measured is not none -%}
    (
        select list_filter([
            {%- for name in study().strata %}
            if(bool_and(levels[{{ loop.index }}] = '(empty)'), '{{ name }}', null){{ ',' if not loop.last }}
            {%- endfor %}
        ], lambda name: name is not null)
        from {{ ref('int_fish') }}
    )
    {%- else %}[]::varchar[]{% endif %} as empty_fish_columns
from {{ ref('sets') }}
