{% for name in study().filters_left_out %}
(
    with kept as (
        select * exclude (area_undecided)
        from {{ ref('int_valid_sets') }}
        anti join (select row_id from ({{ failed_filters(without=name) }}) where failed_filter is not null) using (row_id)
        where area is not null
    )

    select {{ text(name) }} as left_out, * from kept anti join ({{ unreported_years('sets', 'kept') }}) using (area, year)
)
{{ 'union all' if not loop.last }}
{% else %}
select null::varchar as left_out, * exclude (area_undecided) from {{ ref('int_valid_sets') }} where false
{% endfor %}
