{# Each year's `value` within each `area`, with `usual`: its median, on the log scale, in the four nearest years.
   `ratio` is how far it lies from both that and the median of all years, so that a spike is not blamed on the years
   beside it. #}
{% macro against_neighbours(rows) -%}
    select
        area,
        year,
        value,
        usual,
        if(value > usual, greatest(1, value / greatest(usual, overall)), least(1, value / least(usual, overall))) as ratio
    from (
        select
            area,
            one.year,
            one.value,
            exp(list_median(list(ln(other.value) order by abs(other.year - one.year), other.year)[2:5])) as usual,
            exp(median(ln(other.value))) as overall
        from (from {{ rows }} where value > 0) as one
        inner join (from {{ rows }} where value > 0) as other using (area)
        group by all
        having count(*) > 1
    )
{%- endmacro %}
