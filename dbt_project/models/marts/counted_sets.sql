{{ config(enabled=study().counts != []) }}

with sets as (
    select
        row_id,
        hooks,
        -- What tells a set apart whatever the order of the file, for its random number.
        {%- if 'set_id' in study().columns.sets %}
        concat_ws('|', set_id, year, hooks, catch) as content,
        {%- else %}
        concat_ws('|', {{ columns(study().columns.sets) }}) as content,
        {%- endif %}
        row_number() over (partition by content order by row_id) as copy
    from {{ ref('int_valid_sets') }}
    where area is not null
),

counted as (
    {%- for analysis in study().counts %}
    select
        {{ text(analysis.name) }} as analysis,
        row_id,
        coalesce(fish, 0) as fish,
        coalesce(fish - decided, 0) as undecided,
        coalesce(borrowed, 0) as borrowed,
        coalesce(unlike_any, 0) as unlike_any,
        coalesce(expected, 0) as expected,
        {%- if analysis.undecided == 'impute' %}
        coalesce(expected, 0) as unrounded,
        hooks,
        {%- else %}
        coalesce(if(decided > 0, in_class, fish * stratum_share), 0) as unrounded,
        hooks * if(decided > 0, decided / fish, 1) as hooks,
        {%- endif %}
        {%- if analysis.is_whole %}
        md5_number_lower(concat_ws('|', '{{ analysis.seed }}', content, copy)) % 1000000007 / 1000000007 as chance
        {%- else %}
        null::double as chance
        {%- endif %}
    from sets
    left join ({{ fish_in_class(analysis) }}) using (row_id)
    {{ 'union all' if not loop.last }}
    {%- endfor %}
)

-- For a family of counts, 1.3 fish are 2 with a chance of 0.3, and otherwise 1.
select * exclude (chance), if(chance is null or undecided = 0, unrounded, floor(unrounded + chance)) as catch
from counted
