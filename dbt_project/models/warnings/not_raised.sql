{{ config(enabled=study().coverage_source == 'assumed' and study().warnings.wants_raising) }}

with no_coverage as (
    select 'coverage' as subject, concat(
        'The study has no source of coverage, so the catch is that of the ',
        {%- if 'logbook' in study().inputs %}
        'logbook''s effort alone, and is not raised to the fleet. Add inputs.task1, or inputs.coverage, which is 1 if ',
        'the logbook is complete.'
        {%- else %}
        'records alone, and is not raised to the fleet. Add inputs.logbook with inputs.task1, or give inputs.coverage, ',
        'which is 1 if the records are the whole fleet''s.'
        {%- endif %}
    ) as message
)

{{ findings(['no_coverage']) }}
