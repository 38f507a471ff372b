{%- set windows = study().derived.logbook | selectattr('has_window') | list -%}
{{ config(materialized='table' if 'logbook' in study().inputs or windows else 'view') }}

-- Without a logbook, the valid sets stand for it, unadjusted and unfiltered.
with placed as (
    select *, {{ area() }} as area, {{ area_undecided() }} as area_undecided
    from {{ ref('stg_logbook' if 'logbook' in study().inputs else 'stg_sets') }}
)

select * from ({{ with_derived('placed', study().derived.logbook, for_windows=windows) }})
