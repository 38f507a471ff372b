{{ config(enabled='coverage' in study().inputs) }}

select {{ data_columns('coverage') }}
from ({{ valid_rows('coverage') }})
