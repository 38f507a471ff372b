{{ config(enabled='catches' in study().inputs) }}

{{ valid_fish('catches') }}
