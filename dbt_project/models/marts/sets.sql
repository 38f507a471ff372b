select
    row_id, file, line, year, month, quarter, area, hooks, recorded_hooks, catch,
    * exclude (row_id, file, line, year, month, quarter, area, hooks, recorded_hooks, catch, area_undecided)
from {{ ref('int_valid_sets') }}
anti join (select row_id from {{ ref('int_filtered_sets') }} where failed_filter is not null) using (row_id)
anti join (select area, year from {{ ref('unreported') }} where in_sets) using (area, year)
where area is not null
