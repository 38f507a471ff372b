{{ config(enabled='lengths' in study().inputs) }}

select {{ data_columns('lengths') }}
from ({{ valid_rows('lengths') }})
