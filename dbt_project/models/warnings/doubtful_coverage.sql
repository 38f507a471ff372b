{{ config(enabled=study().coverage_source != 'assumed') }}

with coverage_above_one as (
    select 'coverage' as subject, list(year order by year) as years, max(coverage) as largest, source
    from {{ ref('int_coverage') }}
    where coverage > 1 + 1e-9
    group by source
),

coverage_from_fewer_species as (
    select 'coverage' as subject, list(year order by year) as years, left_out_species as species
    from {{ ref('int_coverage') }}
    where left_out_species is not null and coverage > 0
    group by left_out_species
)

{{ findings('coverage_above_one', 'coverage_from_fewer_species') }}
