{{ config(materialized='view') }}

select * from {{ ref('mean_weights') }} order by year
