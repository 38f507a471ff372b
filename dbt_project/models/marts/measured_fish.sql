{{ config(enabled=study().measured is not none and study().raises) }}
{%- set edges = study().length_bins or [0] %}
{%- set unrecorded = study().measured_fates %}

-- The first and last bins are open. Kinds of length that have their own conversions are binned as converted.
with bins as (
    select unnest([{% for edge in edges %}{{ number(edge) }}, {% endfor %}]) as edge, unnest(range({{ edges | length }})) as bin
),

binned as (
    select
        set_row_id,
        year,
        area,
        levels,
        fate,
        (list_position(['F', 'M', 'U'], coalesce(sex, 'U')) - 1) * {{ edges | length }} + coalesce(bin, 0) as class,
        length_cm,
        weight_kg,
        {{ total('fish') }} as fish
    from {{ ref('int_fish') }}
    asof left join bins on round({{ 'length_cm' if study().conversions | length > 1 else 'length' }}, 6) >= edge
    group by all
),

-- A set's fish are raised to its catch of the same fate, and never lowered.
raising as (
    select
        set_row_id,
        fate,
        any_value(
            {%- if study().has_fates %}
            case fate
                when 'retained' then retained when 'dead' then dead when 'alive' then alive
                else {{ unrecorded | join(' + ') if 0 < unrecorded | length < 3 else 'catch' }}
            end
            {%- else %}
            catch
            {%- endif %}
        ) {{ '/ ' ~ total('fish') if study().counts_fish else '* ' ~ study().catch_kg ~ ' / ' ~ total('fish * weight_kg') }} as factor
    from binned
    inner join (select row_id as set_row_id, catch from {{ ref('sets') }}) using (set_row_id)
    inner join (select * rename (row_id as set_row_id) from {{ ref('catch_sets') }}) using (set_row_id)
    group by set_row_id, fate
)

select
    binned.*,
    fish * greatest(1, factor) as raised_fish,
    dense_rank() over (order by year, levels) as source
from binned
left join raising on raising.set_row_id = binned.set_row_id and raising.fate is not distinct from binned.fate
order by source, binned.fate, class, length_cm, weight_kg, fish, raised_fish
