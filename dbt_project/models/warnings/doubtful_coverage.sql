{{ config(enabled=study().coverage_source != 'assumed') }}

with above_one as (
    select 'coverage' as subject, concat(
        'Coverage is above 1 in ', {{ spans() }}, format(' (at most {:.4g})', max(coverage)),
        {%- if study().coverage_source == 'task1' %}
        ': the logbook holds more landings than Task 1, so its effort is scaled down to match.'
        {%- else %}
        ', so the logbook''s effort is scaled down there.'
        {%- endif %}
    ) as message
    from {{ ref('int_coverage') }}
    where coverage > 1 + 1e-9
    having count(*) > 0
),

species_left_out as (
    select 'coverage' as subject, concat(
        'The logbook or Task 1 has no figure for the landings of ', left_out_species, ' in ', {{ spans() }},
        ', so coverage there comes from the other species. If none was landed, write 0.'
    ) as message
    from {{ ref('int_coverage') }}
    where left_out_species is not null and coverage > 0
    group by left_out_species
)

{{ findings(['above_one', 'species_left_out']) }}
