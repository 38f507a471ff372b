select
    row_id, file, line, year, month, quarter, area, hooks, recorded_hooks, catch,
    * exclude (row_id, file, line, year, month, quarter, area, hooks, recorded_hooks, catch, area_undecided)
from {{ ref('int_valid_sets') }}
anti join (select row_id from {{ ref('int_filtered_sets') }} where failed_filter is not null) using (row_id)
where area is not null
