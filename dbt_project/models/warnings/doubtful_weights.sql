{{ config(enabled=study().measured is not none or study().weight.mean_kg is not none) }}
{%- set few = study().few_fish %}
{%- set weighs = study().measured and not study().weight.mean_kg and study().has_catch %}
{%- set has_kinds = 'kind' in study().columns.get(study().measured, []) %}
{%- set converted_kinds = study().weight.convert | selectattr('kind') | list %}
{#- A group's fish differ from mean_kg by over a tenth, and by over three standard errors. #}
{%- set clearly_differs %}abs(sum(fish * (weight_kg - mean_kg)))
        > greatest(0.1 * sum(fish * mean_kg), 3 * sqrt(sum(fish * (weight_kg - mean_kg) ^ 2)))
{%- endset %}

with mixed_lengths as (
    {%- if has_kinds and not converted_kinds and (study().weight.a or study().length_bins) %}
    select 'weight' as subject, concat(
        'The sample mixes kinds of length (', array_to_string(list_sort(list_distinct(list(kind)))[:10], ', '),
        '), and all are treated alike. Give catch.weight.convert a line for each kind.'
    ) as message
    from {{ ref('stg_' ~ study().measured) }}
    where length is not null
    having count(distinct kind) > 1
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

-- In inputs.lengths such a row is invalid. In inputs.catches that would drop its set, so it stays.
unconverted_lengths as (
    {%- if study().measured == 'catches' and converted_kinds %}
    select 'weight' as subject, concat(
        'catch.weight.convert has no line for the kind of length (',
        array_to_string(list_sort(list(distinct coalesce(kind, 'empty')))[:10], ', '), ') of ', {{ these_rows() }},
        '. These fish are counted, but are in no mean weight or length composition. Add a line, or fill in their kind.'
    ) as message
    from {{ ref('stg_catches') }}
    anti join {{ ref('int_fish') }} using (row_id)
    where length is not null and catch > 0 and set_row_id in (select row_id from {{ ref('sets') }})
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

few_fish as (
    {%- if weighs and study().weight.strata %}
    select 'weight' as subject, concat(
        'Fewer than {{ few }} fish were measured in ', {{ spans() }}, {{ in_areas() }},
        {{ text(' for some ' ~ study().weight.strata | join(' and ') if study().weight.strata | list != ['area'] else '') }},
        ', so the mean weight there is that of ',
        if(strata = '', 'all strata', 'the same stratum'), if(first_year = last_year, ' in the year', ' in the base years'),
        '. Check that the fish are of like size.'
    ) as message
    from {{ ref('stratum_weights') }} as weights
    inner join (from {{ ref('pools') }} where purpose = 'weight') using (year, stratum, step)
    inner join {{ ref('stratum_effort') }} using (year, stratum)
    inner join {{ ref('catch_strata') }} using (stratum)
    where step > 0 and raised_effort > 0 and mean_kg > 0 and year in (select year from {{ ref('strata') }})
    group by area, strata = '', first_year = last_year
    {%- elif weighs %}
    select 'weight' as subject, concat(
        'Fewer than {{ few }} fish were measured in ', {{ spans() }}, ', so the mean weight there is that of the base ',
        format('years, {:.3g} kg.', any_value(weight_kg)), ' To choose those years, set catch.weight.base_years.'
    ) as message
    from {{ ref('mean_weights') }}
    where basis = 'base years' and (fish > 0 or year in (select year from {{ ref('strata') }}))
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

few_fish_in_all as (
    {%- if weighs %}
    {%- set base = study().weight.base_years %}
    select 'weight' as subject, concat(
        'The mean weight of the base years rests on ', sum(fish)::bigint, ' fish, measured in ', {{ spans() }},
        ', so the tonnes may be far out. Add measurements, widen catch.weight.base_years, or give mean_kg.'
    ) as message
    from {{ ref('int_fish') }}
    where weight_kg > 0 {{- ' and year between %d and %d' % (base.first, base.last) if base }}
    having sum(fish) < {{ few }}
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

size_by_area as (
    {%- if weighs and study().fish_have_areas and 'area' not in study().weight.strata %}
    select 'weight' as subject, concat(
        'The fish measured in area ', area, format(' weigh {:.2f} times', sum(fish * weight_kg) / sum(fish * mean_kg)),
        ' the mean over all areas, which they are given, so the tonnes there are out by as much. Add strata: [area] ',
        'to catch.weight.'
    ) as message
    from (
        select *, sum(fish * weight_kg) over cell / sum(fish) over cell as mean_kg
        {%- if study().measured in study().linked %}
        from {{ ref('int_fish') }}
        {%- else %}
        from (select row_id, year, fish, weight_kg from {{ ref('int_fish') }})
        inner join (select row_id, area from ({{ fish_in_areas() }})) using (row_id)
        {%- endif %}
        window cell as (partition by year)
    )
    where area is not null
    group by area
    having {{ clearly_differs }}
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

-- Each fate is set against the mean of its own fishes' years and areas, which is the weight that it is given.
size_by_fate as (
    {%- if weighs and study().has_fates %}
    select 'weight' as subject, concat(
        'The ', if(fate = 'retained', 'retained fish', if(fate = 'dead', 'dead discards', 'live releases')),
        format(' that were measured weigh {:.2f} times', sum(fish * weight_kg) / sum(fish * mean_kg)),
        ' the mean of their year and area. Every fate takes that mean, so their tonnes are out by as much. Prefer the ',
        'fates and removals in number.'
    ) as message
    from (
        select *, sum(fish * weight_kg) over cell / sum(fish) over cell as mean_kg
        from {{ ref('int_fish') }}
        window cell as (partition by year, area)
    )
    where fate is not null
    group by fate
    having {{ clearly_differs }}
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
),

implausible_weight as (
    select 'weight' as subject, concat(
        'The mean weight of a fish is outside 0.05 to 2,000 kg in ', {{ spans() }}, '. Weights must be in kg, and a ',
        'and b must give kg from cm: check them and inputs.lengths.length_unit.'
    ) as message
    from {{ ref('mean_weights') }}
    where weight_kg not between 0.05 and 2000
    having count(*) > 0
)

{{ findings(['mixed_lengths', 'unconverted_lengths', 'few_fish', 'few_fish_in_all', 'size_by_area', 'size_by_fate', 'implausible_weight']) }}
