{% for analysis in study().analyses %}
select
    {{ text(analysis.name) }} as analysis,
    row_id,
    case
        when ({{ analysis.where }}) is null then 'where cannot be decided'
        {%- for name in analysis.columns %}
        when {{ column(name) }} is null then '{{ name }} is empty'
        {%- endfor %}
    end as reason
from {{ ref('sets') }}
where ({{ analysis.where }}) is not false
    {%- if analysis.areas %}
    and area in ({% for area in analysis.areas %}{{ text(area) }}{{ ', ' if not loop.last }}{% endfor %})
    {%- endif %}
{{ 'union all' if not loop.last }}
{% else %}
select null::varchar as analysis, row_id, null::varchar as reason from {{ ref('sets') }} where false
{% endfor %}
