{# No two rows share the values of these columns. #}
{% test grain(model, key) %}
select {{ key | join(', ') }} from {{ model }} group by all having count(*) > 1
{% endtest %}
