{{ config(enabled=study().coverage_source != 'assumed') }}
{%- set from_task1 = study().coverage_source == 'task1' %}
{%- set by_species = 'species' in study().columns.get('task1', []) %}

with coverage as (
    from {{ ref('int_coverage') }}
    where year in (select year from {{ ref('int_valid_logbook') }} where area is not null or area_undecided)
),

missing as (
    select 'coverage' as subject, concat(
        'Coverage is missing or 0 in ', {{ spans() }}, ', so that effort cannot be raised to the fleet. ',
        {%- if from_task1 %}
        'It needs landings in inputs.task1, and in logbook rows that have a position. Add them, give inputs.coverage instead, ',
        {%- else %}
        'Give each year a value in inputs.coverage, ',
        {%- endif %}
        'or leave those years out with inputs.{{ study().logbook }}.where.'
    ) as message
    from coverage
    where coalesce(coverage, 0) = 0 and {{ study().has_catch }}
    having count(*) > 0
),

-- Published effort that is already raised does give up to about 1.7 times Task 1. Tonnes taken for kg give under 0.004.
impossible as (
    select 'coverage' as subject, concat(
        'Coverage is about ', format('{:,.4g}', median(coverage)), ' in ', {{ spans() }},
        ', which would make the catch far too ', if(coverage > 1, 'low', 'high'), '. ',
        {%- if from_task1 %}
        'Check inputs.logbook.landings_unit, and that inputs.task1 is in tonnes and of the same fleet and species.'
        {%- else %}
        'inputs.coverage is a fraction: write 85% as 0.85.'
        {%- endif %}
    ) as message
    from coverage
    where {{ 'coverage >= 2 or (coverage > 0 and coverage < 0.004)' if from_task1 else 'coverage > 1.5' }}
    group by coverage > 1
),

species_only_in_total as (
    select 'coverage' as subject, concat(
        'The logbook has no figure for the landings of ', left_out_species, ' in ', {{ spans() }}, ', though the total ',
        'in Task 1 may include it, which would make the catch too high. Give inputs.task1 a column species, so that ',
        'it is left out of both. If none was landed, write 0 in its cells.'
    ) as message
    from coverage
    where left_out_species is not null and coverage > 0 and {{ not by_species }}
    group by left_out_species
),

-- Where the logbook's landings cannot be split by species. One that Task 1 shows to be minor is passed over.
species_only_in_logbook as (
    {{ no_finding() }}
    {%- for code in study().coverage_species if by_species and not study().landings_apart %}
    {%- set is_it = folded('species') ~ ' = ' ~ folded(text(code)) %}
    union all
    select 'coverage', concat(
        'Task 1 has no landings of ', {{ text(code) }}, ' in ', {{ spans() }}, ', unlike in its other years, so coverage ',
        'would be too high there. Add them to inputs.task1, or take the species out of catch.coverage_species.'
    )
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
logbook_cut as (
    {%- if study().warnings.logbook_cut %}
    select 'coverage' as subject, concat(
        format('inputs.logbook.where leaves out {:.0f}% of the landings of ', 100 * sum(cut) / sum(landed)), {{ spans() }},
        ', but Task 1 is not cut to match, so a part of the fleet would be raised to the whole. Give inputs.task1 a ',
        'where for the same part. Or, for the catch of a part of the grounds, put the condition in areas instead, ',
        'which keeps the rest in the coverage. If Task 1 is already of the rows that are kept, give inputs.task1 ',
        'same_fleet: true.'
    ) as message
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

{{ refusals({
    'missing': none,
    'impossible': 'coverage',
    'species_only_in_total': 'coverage',
    'species_only_in_logbook': 'coverage',
    'logbook_cut': none,
}) }}
