{{ config(enabled=study().counts != []) }}

select
    analysis,
    year,
    {{ total('fish') }} as fish,
    {{ total('undecided') }} as undecided,
    {{ total('counted.catch') }} as counted,
    {{ total('unrounded') }} / {{ total('counted.hooks') }} * {{ study().effort_per }} as nominal,
    {{ total('expected') }} / {{ total('sets.hooks') }} * {{ study().effort_per }} as nominal_imputed
from {{ ref('analysis_sets') }}
inner join {{ ref('counted_sets') }} as counted using (analysis, row_id)
inner join (select row_id, year, hooks from {{ ref('sets') }}) as sets using (row_id)
group by analysis, year
order by analysis, year
