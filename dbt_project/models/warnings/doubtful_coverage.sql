{{ config(enabled=study().coverage_source != 'assumed') }}
{%- set from_task1 = study().coverage_source == 'task1' %}
{%- set origin = "inputs.task1 and the logbook''s landings" if from_task1 else 'inputs.coverage' %}

with judged as (
    select *, case
        when coalesce(coverage, 0) = 0 then 'missing'
        when coverage > {{ 50 if from_task1 else 5 }} then 'low'
        when coverage < 0.004 and source = 'task1' then 'high'
        when coverage > 1 + 1e-9 then 'above 1'
    end as fault
    from {{ ref('int_coverage') }}
),

missing as (
    select 'coverage' as subject, concat(
        'Coverage is missing or 0 in ', {{ spans() }}, ', so there is no catch estimate there. Check {{ origin }}.'
    ) as message
    from judged
    where fault = 'missing'
    group by fault
),

wrong_unit as (
    select 'coverage' as subject, concat(
        'Coverage is about ', format(if(fault = 'low', '{:,.0f}', '{:.4f}'), median(coverage)), ' in ', {{ spans() }},
        ', which looks like a wrong unit and makes the catch far too ', fault, '. ',
        {%- if from_task1 %}
        'Check inputs.logbook.landings_unit, and that inputs.task1 is in tonnes.'
        {%- else %}
        'Coverage is a fraction: write 85% as 0.85.'
        {%- endif %}
    ) as message
    from judged
    where fault in ('low', 'high')
    group by fault
),

above_one as (
    select 'coverage' as subject, concat(
        'Coverage is above 1 in ', {{ spans() }}, format(' (at most {:.4g})', max(coverage)),
        ', so effort is scaled down there. It is used as it is; check {{ origin }}.'
    ) as message
    from judged
    where fault = 'above 1'
    group by fault
)

{{ findings(['missing', 'wrong_unit', 'above_one']) }}
