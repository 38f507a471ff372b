with kept as (
    select area, year, hooks, catch
    from {{ ref('int_valid_sets') }}
    anti join (select row_id from {{ ref('int_filtered_sets') }} where failed_filter is not null) using (row_id)
),

of_sets as (
    {{ unreported_years('sets', 'kept') }}
),

-- Where the sets report nothing, the logbook's zeros are unknown too, unless the study says which input it means.
of_logbook as (
    from ({{ unreported_years(study().logbook, ref('int_valid_logbook')) }})
    {%- if study().unreported is none %}
    union
    select area, year from {{ ref('int_valid_logbook') }} semi join of_sets using (area, year) group by all having max(catch) = 0
    {%- endif %}
)

select area, year, coalesce(in_sets, false) as in_sets, coalesce(in_logbook, false) as in_logbook
from (select *, true as in_sets from of_sets)
full join (select *, true as in_logbook from of_logbook) using (area, year)
order by area, year
