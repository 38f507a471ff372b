select * exclude (empty_species) from {{ ref('int_coverage') }} order by year
