{{ config(enabled='lengths' in study().inputs) }}

{{ valid_fish('lengths') }}
