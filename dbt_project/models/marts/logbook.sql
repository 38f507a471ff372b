{{ config(materialized='view') }}

select
    row_id, file, line, year, month, quarter, area, hooks, catch,
    * exclude (row_id, file, line, year, month, quarter, area, hooks, catch, area_undecided)
from {{ ref('int_valid_logbook') }}
where area is not null
