{# For a model of warnings or refusals. A row is something for the author to look at, and does not stop dbt. #}
{% test finds_nothing(model) %}
{{ config(severity='warn') }}
select * from {{ model }}
{% endtest %}
