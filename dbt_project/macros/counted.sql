{# Each valid set's fish: all, those for which an analysis's count can be decided, and those that meet it. `expected`
   adds, for each undecided fish, the share that meets it among the fully recorded fish that are like it: those that
   would be undecided too if the same cells were empty, in its own set or else its year and area, its year or all.
   Our names have a space, so that none is a user's. #}
{% macro fish_in_class(analysis) -%}
    with fish as (
        select
            catches.*,
            sets.year as "its year",
            sets.area as "its area",
            sets.row_id is not null as "is used",
            0 {% for name in analysis.columns %}+ {{ 2 ** loop.index0 }} * (catches.{{ column(name) }} is null)::int {% endfor -%}
            as "empty cells"
        from {{ ref('int_catches') }} as catches
        left join (select row_id, year, area from {{ ref('sets') }}) as sets on sets.row_id = catches.set_row_id
    ),

    judged as (
        select *, ({{ analysis.count }}) as "in class" from fish
    ),

    alike as (
        select 0 as pattern, set_row_id, "its year" as year, "its area" as area, catch, "in class" from judged
        where "is used" and "in class" is not null
        {%- for pattern in range(1, 2 ** analysis.columns | length) %}
        union all
        select {{ pattern }}, set_row_id, "its year", "its area", catch, "in class"
        from (
            select * replace (
                {%- for name in analysis.columns if pattern // 2 ** analysis.columns.index(name) % 2 %}
                if(false, {{ column(name) }}, null) as {{ column(name) }},
                {%- endfor %}
            )
            from judged where "is used" and "empty cells" = 0 and "in class" is not null
        )
        where ({{ analysis.count }}) is null
        {%- endfor %}
    ),

    {% set share = total('if("in class", catch, 0)') ~ ' / nullif(' ~ total('catch') ~ ', 0)' -%}
    own_shares as (
        select pattern, set_row_id as row_id, {{ share }} as share from alike group by pattern, set_row_id
    ),

    shares as (
        select pattern, year, area, {{ share }} as share
        from alike
        group by grouping sets ((pattern, year, area), (pattern, year), (pattern))
    ),

    by_set as (
        select set_row_id as row_id, "empty cells" as pattern, "in class", {{ total('catch') }} as catch
        from judged group by all
    )

    select
        row_id,
        {{ total('by_set.catch') }} as fish,
        {{ total('if("in class" is null, 0, by_set.catch)') }} as decided,
        {{ total('if("in class", by_set.catch, 0)') }} as in_class,
        {{ total('(by_set.catch * coalesce("in class"::int, own_shares.share, like_it.share, any_fish.share, 0))') }}
            as expected,
        coalesce(any_value(any_fish.share), 0) as stratum_share
    from by_set
    left join own_shares using (row_id, pattern)
    inner join (select row_id, year, area from {{ ref('int_valid_sets') }}) as sets using (row_id)
    {%- for name, pattern in [('like_it', 'by_set.pattern'), ('any_fish', '0')] %}
    left join lateral (
        select arg_max(share, (shares.year is not null)::int + (shares.area is not null)::int) as share
        from shares
        where shares.pattern = {{ pattern }}
            and coalesce(shares.year = sets.year, true) and coalesce(shares.area = sets.area, true)
    ) as {{ name }} on true
    {%- endfor %}
    group by row_id
{%- endmacro %}
