with valid as (
    {{ valid_rows('sets') }}
)
{%- if 'catches' in study().inputs %},

caught as (
    select set_row_id as row_id, {{ total('catch') }} as catch from {{ ref('stg_catches') }} group by all
)

-- A set with no row in the table of catches caught nothing.
select {{ data_columns('sets') }}, coalesce(caught.catch, 0) as catch
from valid
left join caught using (row_id)
{%- else %}

select {{ data_columns('sets') }}
from valid
{%- endif %}
