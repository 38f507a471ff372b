{{ config(enabled='weights' in study().inputs) }}

select {{ data_columns('weights') }}
from ({{ valid_rows('weights') }})
