select input
from {{ ref('row_counts') }}
where analysis is null
group by input
having sum(if(stage = 'read', rows, -rows)) <> 0
