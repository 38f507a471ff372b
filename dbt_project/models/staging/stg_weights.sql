{{ config(enabled='weights' in study().inputs) }}

{{ valid_fish('weights') }}
