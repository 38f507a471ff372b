{{ config(enabled='logbook' in study().inputs) }}

select {{ data_columns('logbook') }}{{ ', null::double as catch' if 'catch' not in study().columns.logbook }}
from ({{ valid_rows('logbook') }})
