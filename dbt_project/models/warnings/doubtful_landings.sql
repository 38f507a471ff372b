{{ config(enabled=study().coverage_source == 'task1') }}
{%- set by_species = 'species' in study().columns.task1 %}

with empty_species as (
    select year, unnest(empty_species) as species from {{ ref('int_coverage') }}
),

species_empty_in_logbook as (
    select 'coverage' as subject, concat(
        'The logbook has no figure for the landings of ', species, ' in ', {{ spans() }},
        {%- if by_species %}
        ', so coverage there comes from the other species. If none was landed, write 0 in its cells.'
        {%- else %}
        ', though the reported total may include it, so the catch may be too high there. Give inputs.task1 a column ',
        'species, which lets it be left out of both. If none was landed, write 0 in its cells.'
        {%- endif %}
    ) as message
    from empty_species
    group by species
),

species_missing_from_task1 as (
    {{ no_finding() }}
    {%- for code in study().warnings.coverage_species if by_species %}
    union all
    select 'coverage', concat(
        'The reported totals have no landings of ', {{ text(code) }}, ' in ', {{ spans() }}, '. If the logbook has, ',
        'coverage is too high there. Add them to inputs.task1, or take the species out of catch.coverage_species.'
    )
    from {{ ref('int_coverage') }}
    where year in (select year from {{ ref('stg_task1') }})
        and year not in (select year from {{ ref('stg_task1') }} where {{ folded('species') }} = {{ folded(text(code)) }})
        and year not in (select year from empty_species where species = {{ text(code) }})
    having count(*) > 0
    {%- endfor %}
),

unknown_landings as (
    select 'coverage' as subject, concat(
        'Some landings are unknown in ', {{ spans() }}, {{ in_areas() }}, ', so coverage is too low there and the ',
        'catch too high. They have a missing-value code in ', {{ these_rows() }}, '. Fill them in, or filter them ',
        'out with inputs.logbook.where.'
    ) as message
    from {{ ref('logbook') }}
    where landings is null and year not in (select year from empty_species)
    having count(*) > 0
),

-- The rows that the logbook's where leaves out are in neither the effort nor the landings.
logbook_cut as (
    {%- if study().warnings.logbook_cut %}
    select 'coverage' as subject, concat(
        'The logbook is cut to a part of the fleet in ', {{ spans() }}, ' while the reported totals are not, so the ',
        'catch there is neither that part''s nor the whole fleet''s. ',
        format('inputs.logbook.where leaves out {:.0f}% of the landings. ', 100 * sum(cut) / sum(landed)),
        'Task 1 must cover the same part: give inputs.task1 a where to match, or give inputs.coverage. To leave ',
        'effort out of the catch but keep it in the coverage, put the condition in areas instead.'
    ) as message
    from (
        select year, sum(landings) as landed, sum(landings) filter (not in_study) as cut
        from {{ source('raw', 'logbook') }}
        where in_study or outside_reason in ({% for where in study().warnings.logbook_cut %}{{ text(where) }}, {% endfor %})
        group by year
        having bool_or(in_study) and cut > 0
    )
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
)

{{ findings(['species_empty_in_logbook', 'species_missing_from_task1', 'unknown_landings', 'logbook_cut']) }}
