{{ config(materialized='view') }}

select analysis, row_id from {{ ref('int_analysis_candidates') }} where reason is null
