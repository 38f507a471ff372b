{{ config(enabled='mesh' in study().inputs) }}

select {{ data_columns('mesh') }}
from ({{ valid_rows('mesh') }})
