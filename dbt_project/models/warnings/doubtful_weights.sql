{{ config(enabled=study().measured is not none or study().weight.mean_kg is not none) }}

with mixed_lengths as (
    {%- if study().weight.a and 'kind' in study().columns.get('lengths', []) and not study().weight.convert | selectattr('kind') | list %}
    select 'weight' as subject, concat(
        'The sample mixes kinds of length (', array_to_string(list_sort(list_distinct(list(kind)))[:10], ', '),
        '), and all are treated alike. Give catch.weight.convert a line for each kind.'
    ) as message
    from {{ ref('stg_lengths') }}
    having count(distinct kind) > 1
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

{{ findings(['mixed_lengths', 'implausible_weight']) }}
