{%- set windows = study().derived.logbook | selectattr('has_window') | list -%}
{{ config(materialized='table' if 'logbook' in study().inputs or windows else 'view') }}

-- Without a logbook, the valid sets stand for it, unadjusted and unfiltered.
with placed as (
    select *, {{ area(study().logbook) }} as area, {{ area_undecided(study().logbook) }} as area_undecided
    from {{ ref('stg_' ~ study().logbook) }}
)

select * from ({{ with_derived('placed', study().derived.logbook, for_windows=windows) }})
