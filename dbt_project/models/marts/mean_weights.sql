{{ config(enabled=study().measured is not none) }}

select
    year,
    {{ total('fish') }}::bigint as fish,
    {{ mean_of_fish('length_cm') }} as mean_length_cm,
    -- greatest() skips a null, so the last term keeps the result empty where no length was measured.
    sqrt(greatest(0, {{ mean_of_fish('length_cm ^ 2') }} - mean_length_cm ^ 2) + 0 * mean_length_cm)
        * sqrt({{ total('fish') }} / nullif(greatest({{ total('fish') }} - 1, 0), 0)) as sd_length_cm,
    -- The weight of the mean length is biased low, since weight rises faster than length.
    {{ weight_of('mean_length_cm') if study().weight.mean_of == 'lengths' else mean_of_fish('weight_kg') }} as measured_weight_kg
from {{ ref('int_fish') }}
group by year
order by year
