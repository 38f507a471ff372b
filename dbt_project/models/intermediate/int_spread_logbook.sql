{{ config(enabled=study().spreading is not none) }}
{%- set spreading = study().spreading or {} %}
{%- set levels %}[{% for name in spreading.within %}{{ column(name) }}::varchar, {% endfor %}'']{% endset %}
{%- set no_position %}({% for name in spreading.position %}{{ name }} is null or {% endfor %}false){% endset %}

-- A name with a space cannot be that of one of the study's columns.
with unplaced as (
    select *, {{ levels }} as "its levels", {{ possible_areas(study().logbook) }} as "its areas"
    from {{ ref('int_valid_logbook') }}
    where area is null and area_undecided and {{ spreading.over_areas }}
),

-- The year's other effort. That outside every area takes its share too.
placed as (
    select year, {{ levels }} as levels, coalesce(area, '') as area, {{ total('hooks') }} as hooks, {{ total('catch') }} as catch
    from {{ ref('int_valid_logbook') }}
    where (area is not null or not area_undecided) and year in (select year from unplaced)
    group by all
),

-- A row follows the effort of its own strata, as far as it has them. If that has no position either, it follows all.
alike as (
    select
        year, "its levels", "its areas", area, hooks, catch,
        list_bool_and([coalesce(pair[1] is null or pair[1] = pair[2], false) for pair in list_zip("its levels", levels)]) as is_alike
    from (select distinct year, "its levels", "its areas" from unplaced)
    inner join placed using (year)
    where list_contains("its areas", area)
    qualify is_alike = max(is_alike) over (partition by year, "its levels", "its areas")
),

shares as (
    select
        year, "its levels", "its areas", area as "to area",
        hooks / list_sum(list_sort(list(hooks) over pool)) as "of hooks",
        coalesce(catch / nullif(list_sum(list_sort(list(catch) over pool)), 0), "of hooks") as "of catch"
    from (
        select year, "its levels", "its areas", area, {{ total('hooks') }} as hooks, coalesce({{ total('catch') }}, 0) as catch
        from alike
        group by all
    )
    window pool as (partition by year, "its levels", "its areas")
),

spread as (
    select * exclude ("its levels", "its areas", "to area", "of hooks", "of catch")
        replace (nullif("to area", '') as area, hooks * "of hooks" as hooks, catch * "of catch" as catch)
    from unplaced
    inner join shares using (year, "its levels", "its areas")
)
{%- if not spreading.borrowed %}

select * from spread
{%- else %},

-- A model or a stratum needs a position too. Within an area and year, the rows that lack one are laid end to end from
-- 0 to 1 by their effort, and so are the positions. Each overlap of a row and a position is a share of that row.
lacking as (
    select *, hash(*columns(* exclude (row_id, file, line))) as "its order"
    from (from spread union all by name from {{ ref('int_valid_logbook') }} where area is not null and {{ no_position }})
),

takers as (
    select
        *,
        sum(hooks) over (partition by year, area) as "all hooks",
        (sum(hooks) over (partition by year, area order by "its order", row_id) - hooks) / "all hooks" as "its start"
    from lacking
),

positions as (
    select
        year, area, position,
        (sum(hooks) over (partition by year, area order by hash(position), position) - hooks)
            / sum(hooks) over (partition by year, area) as start
    from (
        select year, area, struct_pack({{ columns(spreading.borrowed) }}) as position, {{ total('hooks') }} as hooks
        from {{ ref('int_valid_logbook') }}
        semi join lacking using (year, area)
        where not {{ no_position }}
        group by all
    )
),

cuts as (
    select year, area, start, lead(start, 1, 1) over (partition by year, area order by start) - start as width
    from (select year, area, "its start" as start from takers union select year, area, start from positions)
)

select takers.* exclude ("its order", "all hooks", "its start") replace (
    {%- for name in spreading.borrowed %}
    coalesce(positions.position.{{ column(name) }}, takers.{{ column(name) }}) as {{ column(name) }},
    {%- endfor %}
    cuts.width * takers."all hooks" as hooks,
    takers.catch * cuts.width * takers."all hooks" / takers.hooks as catch
)
from cuts
asof join takers on takers.year = cuts.year and takers.area = cuts.area and cuts.start >= takers."its start"
asof left join positions on positions.year = cuts.year and positions.area = cuts.area and cuts.start >= positions.start
where cuts.width > 0
union all by name
select * from spread where area is null
{%- endif %}
