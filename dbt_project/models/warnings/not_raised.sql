{{ config(enabled=study().coverage_source == 'assumed' and (study().has_catch or 'task1' in study().inputs)) }}

with no_coverage as (
    select 'coverage' as subject, {{ 'logbook' in study().inputs }} as has_logbook, {{ 'task1' in study().inputs }} as has_task1
)

{{ findings('no_coverage') }}
