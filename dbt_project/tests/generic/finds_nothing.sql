{# For a model of warnings. A row is something for the author to look at, and stops nothing. #}
{% test finds_nothing(model) %}
{{ config(severity='warn') }}
select * from {{ model }}
{% endtest %}
