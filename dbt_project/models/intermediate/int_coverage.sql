{%- set origin = study().coverage_source -%}

{%- if origin == 'task1' %}
{%- set by_species = study().landings_by_species %}
-- A row outside every area counts. One with no position does not, since its effort is not counted either.
with counted as (
    select year, is_placed, landings, {{ 'landings_by_species' if by_species else 'null::struct(species varchar, tonnes double)[]' }} as parts
    from (select row_id, year, landings, area is not null or not area_undecided as is_placed from {{ ref('int_valid_logbook') }})
    {%- if by_species %}
    inner join (select row_id, landings_by_species from {{ source('raw', 'logbook') }}) using (row_id)
    {%- endif %}
),

-- A species whose cells are all empty in a year was not recorded, so it is left out of both sums.
empty_species as (
    select year, part.species
    from (select year, unnest(parts) as part from counted where is_placed)
    where year not in (select year from counted where parts is null)
    group by all
    having count(part.tonnes) = 0
),

logged as (
    select year, {{ total('tonnes') }} as logbook_tonnes
    from (
        select year, if(is_placed, coalesce(landings, list_sum([part.tonnes for part in parts])), null) as tonnes
        from counted
    )
    group by year
),

reported as (
    select year, {{ total('tonnes') }} as task1_tonnes
    from {{ ref('stg_task1') }} as task1
    {%- if 'species' in study().columns.task1 %}
    anti join empty_species as empty on empty.year = task1.year and {{ folded('empty.species') }} = {{ folded('task1.species') }}
    {%- endif %}
    group by all
)

-- Coverage(y) = logbook landings of the coverage species ÷ their Task 1 tonnes
select
    year, logbook_tonnes / nullif(task1_tonnes, 0) as coverage, 'task1' as source, logbook_tonnes, task1_tonnes,
    empty_species
from logged
left join reported using (year)
left join (select year, list(species order by species) as empty_species from empty_species group by year) using (year)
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
    null::varchar[] as empty_species
from (select distinct year from {{ ref('int_valid_logbook') }})
{%- if origin == 'given' and not study().constant_coverage %}
left join {{ ref('stg_coverage') }} using (year)
{%- endif %}
{%- endif %}
order by year
