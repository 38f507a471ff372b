select input, null::varchar as analysis, file, line, stage, reason, detail
from {{ ref('int_removed_rows') }}

union all

select 'sets', analysis, file, line, 'analysis', reason, null
from {{ ref('int_analysis_candidates') }}
inner join (select row_id, file, line from {{ ref('sets') }}) using (row_id)
where reason is not null

order by input <> 'sets', input, analysis nulls first, file, line
