{{ config(enabled='series' in study().inputs) }}

select {{ data_columns('series') }}
from ({{ valid_rows('series') }})
