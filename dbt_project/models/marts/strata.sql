select year, quarter, area, {{ effort_and_catch() }}, count(*) filter (catch > 0) as positive_sets
from {{ ref('sets') }}
group by year, quarter, area
order by year, quarter, area
