{{ config(enabled='grid' in study().inputs) }}

select *, {{ area() }} as area, {{ area_undecided() }} as area_undecided
from {{ ref('stg_grid') }}
