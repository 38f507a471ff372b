{{ config(enabled='task1' in study().inputs) }}

select {{ data_columns('task1') }}
from ({{ valid_rows('task1') }})
