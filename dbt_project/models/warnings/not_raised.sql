{{ config(enabled=study().coverage_source == 'assumed' and study().warnings.wants_raising) }}
{%- set unused = ['coverage', 'task1'] | select('in', study().inputs) | list %}

with no_coverage as (
    select 'coverage' as subject, concat(
        'The study has no {{ "source of coverage" if "logbook" in study().inputs else "logbook" }}, so coverage is ',
        'taken as 1 and the catch is not raised to the fleet. ',
        {%- if 'logbook' in study().inputs %}
        'Add inputs.task1 or inputs.coverage.'
        {%- elif unused %}
        'inputs.{{ unused[0] }} is not used until you add inputs.logbook, which may name the same file as sets.'
        {%- else %}
        'Add inputs.logbook, and inputs.task1 or inputs.coverage.'
        {%- endif %}
    ) as message
)

{{ findings(['no_coverage']) }}
