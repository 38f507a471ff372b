{{ config(enabled=study().coverage_source != 'assumed') }}
{%- set by_species = 'species' in study().columns.get('task1', []) %}

with coverage as (
    from {{ ref('int_coverage') }}
    where year in (select year from {{ ref('int_valid_logbook') }} where area is not null or area_undecided)
),

missing_coverage as (
    select 'coverage' as subject, list(year order by year) as years, source, '{{ study().logbook }}' as logbook
    from coverage
    where coalesce(coverage, 0) = 0 and {{ study().has_catch }}
    group by source
),

-- Published effort that is already raised does give up to about 1.7 times Task 1. Tonnes taken for kg give under 0.004.
impossible_coverage as (
    select 'coverage' as subject, list(year order by year) as years, source, median(coverage) as usual
    from coverage
    where if(source = 'task1', coverage >= 2 or (coverage > 0 and coverage < 0.004), coverage > 1.5)
    group by source, coverage > 1
),

species_not_in_logbook as (
    select 'coverage' as subject, list(year order by year) as years, left_out_species as species
    from coverage
    where left_out_species is not null and coverage > 0 and {{ not by_species }}
    group by left_out_species
),

-- Where the logbook's landings cannot be split by species. One that Task 1 shows to be minor is passed over.
species_not_in_task1 as (
    {{ no_finding() }}
    {%- for code in study().coverage_species if by_species and not study().landings_apart %}
    {%- set is_it = folded('species') ~ ' = ' ~ folded(text(code)) %}
    union all by name
    select 'coverage' as subject, list(year order by year) as years, {{ text(code) }} as species
    from coverage
    where task1_tonnes > 0
        and year not in (select year from {{ ref('stg_task1') }} where {{ is_it }})
        and not list_contains(string_split(coalesce(left_out_species, ''), ', '), {{ text(code) }})
        and (
            select arg_min(share, (abs(other.year - coverage.year), other.year))
            from (select year, sum(tonnes) filter ({{ is_it }}) / sum(tonnes) as share from {{ ref('stg_task1') }} group by year) as other
            where share is not null
        ) > 0.1
    having count(*) > 0
    {%- endfor %}
),

-- The rows that the logbook's where leaves out are in neither the effort nor the landings.
partial_logbook as (
    {%- if study().warnings.logbook_cut %}
    select 'coverage' as subject, list(year order by year) as years, sum(cut) / sum(landed) as share
    from (
        select year, sum(landings) as landed, sum(landings) filter (not in_study) as cut
        from {{ source('raw', 'logbook') }}
        where in_study or outside_reason in ({% for where in study().warnings.logbook_cut %}{{ text(where) }}, {% endfor %})
        group by year
        having bool_or(in_study) and cut > 0.01 * landed
    )
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
)

{{ findings(
    'missing_coverage', 'partial_logbook',
    impossible_coverage='coverage', species_not_in_logbook='coverage', species_not_in_task1='coverage'
) }}
