{{ config(enabled='grid' in study().inputs) }}

select {{ data_columns('grid') }}
from ({{ valid_rows('grid') }})
