{# Each valid set's fish: all, those for which an analysis's count can be decided, and those that meet it. `expected`
   adds, for each undecided fish, the share that meets it among the fully recorded fish that are like it: those of its
   fate that would be undecided too if the same cells were empty. They are its own set's, or else the first pool's that
   has enough, raised within their sets. Our names have a space, so that none is a user's. #}
{% macro fish_in_class(analysis) -%}
    {%- set depth = analysis.factors | length %}
    with places as (
        select
            row_id as set_row_id,
            row_id in (select row_id from {{ ref('sets') }}) as "is used",
            [year::varchar{% for name in analysis.factors %}, coalesce({{ column(name) }}::varchar, ''){% endfor %}] as "its cell"
        from {{ ref('int_valid_sets') }}
    ),

    fish as (
        select
            *
            {%- if 'length' in analysis.columns and 'kind' not in analysis.columns %}
            replace ({{ converted('catches', 'length', 'kind') }} as length)
            {%- endif %}
        from {{ ref('int_catches') }}
        inner join places using (set_row_id)
    ),

    judged as (
        select
            *,
            ({{ analysis.count }}) as "in class",
            {{ "coalesce(fate, '')" if study().has_fates else "''" }} as "its fate",
            0 {% for name in analysis.columns %}+ {{ 2 ** loop.index0 }} * ({{ column(name) }} is null)::int {% endfor -%}
            as "empty cells"
        from fish
    ),

    alike as (
        select 0 as pattern, set_row_id, "its cell", "its fate", catch, "in class" from judged
        where "is used" and "in class" is not null
        {%- for pattern in range(1, 2 ** analysis.columns | length) %}
        union all
        select {{ pattern }}, set_row_id, "its cell", "its fate", catch, "in class"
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

    by_set as (
        select set_row_id, "its cell" as cell, "empty cells" as pattern, "its fate" as fate, "in class", {{ total('catch') }} as catch
        from judged where catch > 0 group by all
    ),

    -- A fish of unknown fate is like those of every fate, which stand here once more under no fate.
    own_shares as (
        select pattern, set_row_id, "its cell" as cell, fate, {{ total('catch') }} as fish,
            {{ total('if("in class", catch, 0)') }} / {{ total('catch') }} as share
        from (select *, unnest(list_distinct(["its fate", ''])) as fate from alike where catch > 0)
        group by pattern, set_row_id, cell, fate
    ),

    unmeasured as (
        select pattern, set_row_id, kin as fate, {{ total('catch') }} as catch
        from (select *, unnest(list_distinct([fate, ''])) as kin from by_set where "in class" is null)
        group by all
    ),

    -- A pool shares the first `depth` levels of the cell: all, down to the year's alone, and last none.
    shares as (
        select
            pattern, fate, depth, cell[:depth] as pool, {{ total('fish') }} as size,
            {{ total('share * (fish + coalesce(catch, 0))') }} / {{ total('fish + coalesce(catch, 0)') }} as share
        from own_shares
        left join unmeasured using (pattern, set_row_id, fate)
        cross join range({{ depth + 2 }}) as depths (depth)
        group by pattern, fate, depth, pool
        having size >= {{ study().few_fish }} or depth <= 1
    ),

    lent as (
        select cell, pattern, fate, arg_max(share, depth) as share
        from (select distinct cell from by_set)
        cross join range({{ depth + 2 }}) as depths (step)
        inner join shares on depth = step and pool = cell[:step]
        group by all
    )

    select
        set_row_id as row_id,
        {{ total('catch') }} as fish,
        {{ total('if("in class" is null, 0, catch)') }} as decided,
        {{ total('if("in class", catch, 0)') }} as in_class,
        {{ total('(catch * coalesce("in class"::int, own_shares.share, lent.share, any_fish.share, 0))') }} as expected,
        {{ total('if("in class" is null and own_shares.share is null, catch, 0)') }} as borrowed,
        {{ total('if("in class" is null and lent.share is null, catch, 0)') }} as unlike_any,
        coalesce(any_value(any_fish.share), 0) as stratum_share
    from by_set
    left join own_shares using (set_row_id, cell, pattern, fate)
    left join lent using (cell, pattern, fate)
    left join (select cell, share from lent where pattern = 0 and fate = '') as any_fish using (cell)
    group by set_row_id
{%- endmacro %}
