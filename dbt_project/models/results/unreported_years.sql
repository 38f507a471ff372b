select 'sets' as input, area, year from {{ ref('unreported') }} where in_sets
{%- if 'logbook' in study().inputs %}
union all
select 'logbook', area, year from {{ ref('unreported') }} where in_logbook
{%- endif %}
order by input desc, area, year
