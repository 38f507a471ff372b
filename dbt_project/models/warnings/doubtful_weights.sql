{{ config(enabled=study().measured == 'catches' and study().conversions | selectattr('kind') | list != []) }}

-- In inputs.lengths such a row is invalid. In inputs.catches that would drop its set, so it stays.
with unconverted_lengths as (
    {%- if 'kind' in study().columns.get('catches', []) %}
    select 'weight' as subject, concat(
        'catch.weight.convert has no line for the kind of length (',
        array_to_string(list_sort(list(distinct coalesce(kind, 'empty')))[:10], ', '), ') of ', {{ these_rows() }},
        '. These fish are counted, as not measured. Add a line, or fill in their kind.'
    ) as message
    from {{ ref('stg_catches') }}
    anti join {{ ref('int_fish') }} using (row_id)
    where length is not null and catch > 0 and set_row_id in (select row_id from {{ ref('sets') }})
    having count(*) > 0
    {%- else %}
    {{ no_finding() }}
    {%- endif %}
)

{{ findings(['unconverted_lengths']) }}
