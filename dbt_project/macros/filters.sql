{# For each valid set, the number of the first filter that is not true of it, or null.
   Each filter sees only the sets that the earlier ones left, which matters to a window function. #}
{% macro failed_filters(without=none) -%}
    with after_0 as (
        select row_id, null::integer as failed_filter from {{ ref('int_valid_sets') }}
    )
    {%- set filters = study().filters | rejectattr('name', 'eq', without) | list %}
    {%- for filter in filters %},

    after_{{ loop.index }} as materialized (
        select * from after_{{ loop.index0 }} where failed_filter is not null
        union all
        select row_id, if(({{ filter.keep }}), null, {{ filter.step }})
        from {{ ref('int_valid_sets') }}
        anti join (select row_id from after_{{ loop.index0 }} where failed_filter is not null) using (row_id)
    )
    {%- endfor %}

    select * from after_{{ filters | length }}
{%- endmacro %}

{# The stages of filtering: valid, and then each filter. #}
{% macro filter_steps() -%}
    select * from (values
        (0, 'valid')
        {%- for filter in study().filters %},
        ({{ filter.step }}, {{ text(filter.name) }})
        {%- endfor %}
    ) as steps (step, stage)
{%- endmacro %}
