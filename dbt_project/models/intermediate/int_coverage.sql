{%- set origin = study().coverage_source -%}

{%- if origin == 'task1' %}
{%- set task1_by_species = 'species' in study().columns.task1 %}
-- A row outside every area counts. One with no position does not, since its effort is not counted either.
with parts as (
    select year, hooks, landings, unnest(coalesce(parts, [{'species': null::varchar, 'tonnes': landings}]), recursive := true)
    from (select row_id, year, hooks, landings from {{ ref('int_valid_logbook') }} where area is not null or not area_undecided)
    {%- if study().landings_by_species %}
    inner join (select row_id, landings_by_species as parts from {{ source('raw', 'logbook') }}) using (row_id)
    {%- else %}
    cross join (select null::struct(species varchar, tonnes double)[] as parts)
    {%- endif %}
),

-- A row whose landings have a missing-value code is taken to land as much for its effort as the year's other rows.
by_species as (
    select
        year,
        species,
        {{ total('if(landings is null and tonnes is null, hooks, 0)') }} / {{ total('hooks') }} as unknown_share,
        {{ total('tonnes') }} / nullif(1 - unknown_share, 0) as tonnes
    from parts
    group by year, species
),

-- A species that one side does not record in a year is left out of both sums.
left_out as (
    select year, species
    from by_species
    where year not in (select year from by_species where species is null)
        and (
            tonnes is null
            {%- if task1_by_species and study().landings_apart %}
            or tonnes > 0 and not exists (
                from {{ ref('stg_task1') }} as task1
                where task1.year = by_species.year and {{ folded('task1.species') }} = {{ folded('by_species.species') }}
            )
            {%- endif %}
        )
),

logged as (
    select year, {{ total('tonnes') }} as logbook_tonnes, max(unknown_share) as unknown_share
    from by_species
    anti join left_out using (year, species)
    group by year
),

reported as (
    select year, {{ total('tonnes') }} as task1_tonnes
    from {{ ref('stg_task1') }} as task1
    {%- if task1_by_species %}
    anti join left_out on left_out.year = task1.year and {{ folded('left_out.species') }} = {{ folded('task1.species') }}
    {%- endif %}
    group by all
)

-- Coverage(y) = logbook landings of the coverage species ÷ their Task 1 tonnes
select
    year, logbook_tonnes / nullif(task1_tonnes, 0) as coverage, 'task1' as source, logbook_tonnes, task1_tonnes,
    unknown_share, left_out_species
from (select distinct year from {{ ref('int_valid_logbook') }})
left join logged using (year)
left join reported using (year)
left join (select year, string_agg(species, ', ' order by species) as left_out_species from left_out group by year) using (year)
{%- else %}
select
    year,
    {%- if study().constant_coverage or origin == 'assumed' %}
    {{ number(study().constant_coverage or 1) }} as coverage,
    {%- else %}
    coverage,
    {%- endif %}
    '{{ origin }}' as source,
    null::double as logbook_tonnes,
    null::double as task1_tonnes,
    null::double as unknown_share,
    null::varchar as left_out_species
from (select distinct year from {{ ref('int_valid_logbook') }})
{%- if origin == 'given' and not study().constant_coverage %}
left join {{ ref('stg_coverage') }} using (year)
{%- endif %}
{%- endif %}
order by year
