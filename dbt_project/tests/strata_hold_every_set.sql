select sum(sets) from {{ ref('strata') }} having sum(sets) <> (select count(*) from {{ ref('sets') }})
