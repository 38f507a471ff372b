{%- set source = study().coverage_source -%}

with logged as (
    select
        year,
        {%- if source == 'task1' %}
        -- A row outside every area counts. One with no position does not, since its effort is not counted either.
        {{ total('if(area is not null or not area_undecided, landings, null)') }} as logbook_tonnes
        {%- else %}
        null::double as logbook_tonnes
        {%- endif %}
    from {{ ref('int_valid_logbook') }}
    group by year
)
{%- if source == 'task1' %},

reported as (
    select year, {{ total('tonnes') }} as task1_tonnes from {{ ref('stg_task1') }} group by year
)

-- Coverage(y) = logbook landings of the coverage species ÷ their Task 1 tonnes
select year, logbook_tonnes / nullif(task1_tonnes, 0) as coverage, 'task1' as source, logbook_tonnes, task1_tonnes
from logged
left join reported using (year)
{%- elif study().constant_coverage %}

select year, {{ number(study().constant_coverage) }} as coverage, 'given' as source, logbook_tonnes,
    null::double as task1_tonnes
from logged
{%- elif source == 'given' %}

select year, coverage, 'given' as source, logbook_tonnes, null::double as task1_tonnes
from logged
left join {{ ref('stg_coverage') }} using (year)
{%- else %}

select year, 1::double as coverage, 'assumed' as source, logbook_tonnes, null::double as task1_tonnes
from logged
{%- endif %}
order by year
