# The assumptions of a study's design, the author's own text and tables, and what confidentiality withholds.
reporting_break:
  place: caveat
  weight: 3
  finding: >-
    Reporting appears to have changed in {{ years | years }}{% if within %} in {{ within | region }}{% endif %}. The
    indices and catches that it touches should not be compared across that change.
aggregated_records:
  place: caveat
  weight: 3
  finding: >-
    The records are aggregated, so differences between vessels, and changes in gear or targeting within a stratum,
    cannot be standardized.
unclustered_intervals:
  place: caveat
  weight: 2
  finding: >-
    {{ records | capitalize }} of one vessel or trip are alike, so intervals that take them as independent understate
    the uncertainty.
raised_from_index:
  place: caveat
  weight: 3
  finding: >-
    The catch is raised from standardized CPUE, as if the fleet had fished alike in every year and as the analysed
    {{ records }} did, so it is biased where its gear, seasons or grounds changed or were sampled unevenly.
constant_abundance:
  place: caveat
  weight: 3
  finding: >-
    The {{ ["back-cast" if backcast_years, "filled" if filled_years] | select | listed("or") }} catch of
    {{ (backcast_years + filled_years) | years }} assumes that the stock was as abundant as in {{ base_years | years }},
    so it is biased if the stock changed, and its intervals do not allow for a trend.
  brief: >-
    The {{ ["back-cast" if backcast_years, "filled" if filled_years] | select | listed("or") }} catch of
    {{ (backcast_years + filled_years) | years }} assumes that the stock was as abundant as in the base years,
    so it is biased if the stock changed, and its intervals do not allow for a trend.
no_result:
  place: table
  finding: No result could be given, because {{ cause | because }}

no_vessels:
  place: terminal
  weight: 3
  finding: The data name no vessels, so the min_vessels rule could not be applied to the maps and tables.
  advice: >-
    If a column names them, tie it to ours, as in columns: {vessel: Boat}; if not, look at the paper before you share
    it.
labelled_levels:
  place: terminal
  weight: 3
  finding: The levels of {{ columns | listed }} are not named in the paper and share/, since they may be vessels.
  advice: "List those that are not, as in paper: {share: {levels: [{{ columns | join(', ') }}]}}."
unknown_shared_column:
  place: terminal
  finding: '"{{ column }}" under paper.share.levels is not a column.'
  advice: '{{ "Did you mean " ~ nearest ~ "?" if nearest else "Remove it." }}'
small_fleet:
  place: terminal
  weight: 3
  finding: >-
    Nothing is put in share/, since every year has fewer than {{ least }} vessels (paper.min_vessels), so the paper and
    assessment/ describe those vessels' own fishing.
  advice: "If that may be shared, as for a survey, set paper: {min_vessels: 1}."
withheld_series:
  place: terminal
  weight: 3
  finding: >-
    The paper, assessment/ and share/ leave out
    {% for key, years in indices.items() %}the index of {{ key }} in {{ years | years }}
    {{- "; " if catches or not loop.last }}{% endfor %}
    {%- for key, years in catches.items() %}the catch {{ "of " ~ key | region if key != "all" }} in {{ years | years }}
    {{- "; " if not loop.last }}{% endfor %}:
    these rest on fewer than {{ least }} vessels (paper.min_vessels), or would give away a value that does.
  advice: "If they may be shared, set paper: {share: {thin_series: true}}."
withheld_revisions:
  place: terminal
  weight: 3
  finding: >-
    Some totals of effort and sampled catch in {{ years | years }} are blank in the paper and share/, since with those
    of an earlier paper they would give the {{ records }} of fewer than {{ least }} vessels by subtraction.
  advice: >-
    `catchrate compare` shows what was revised. If that may be known, or the earlier paper never left the agency, set
    paper: {share: {revisions: true}}.
withheld_totals:
  place: terminal
  weight: 3
  finding: >-
    Effort and sampled catch are blank in the paper and share/ for
    {% if cells %}{{ cells | counted("cell") }} by area and year in {{ years | years }}{{ "; " if analyses }}{% endif %}
    {%- for key, own in analyses.items() %}{{ key | analysis }} in {{ own | years }}
    {{- "; " if not loop.last }}{% endfor %}:
    they are those of fewer than {{ least }} vessels (paper.min_vessels), or would give such a total by subtraction.
  advice: The folder tables/ holds them all.

unknown_name:
  place: terminal
  finding: paper.names.{{ kind }} names {{ key }}, which is not one of the study's {{ kind }}.
  advice: '{{ "Did you mean " ~ nearest ~ "?" if nearest else "Remove it." }}'
unmatched_stock:
  place: terminal
  finding: >-
    Task 1 has a catch of the species for the stocks {{ stocks | join(", ") }}, and the paper cannot tell which of them
    {{ key | region }} stands for.
  advice: "Say so, as in catch: {official_stocks: {{ '{' ~ key }}: [{{ stocks[0] }}]}}."
no_text_folder:
  place: terminal
  finding: There is no folder {{ folder }}.
  advice: Make it, or correct paper.text.
unknown_section:
  place: terminal
  finding: It is not in the paper.
  advice: Name it after one of {{ sections | join(", ") }}, with .md.
unread_section:
  place: terminal
  finding: >-
    It {{ "cannot be read (" ~ error ~ ")" if error else "is not a file inside the text folder" }}, so it is not in the
    paper.
  advice: Put a readable copy in the text folder, saved as UTF-8.
section_encoding:
  place: terminal
  finding: It is not UTF-8, and was read as {{ encoding }}.
  advice: Check its accents, or save it as UTF-8.
vessel_named:
  place: terminal
  finding: It names a vessel, which the paper gives as an anonymous label.
  advice: See tables/vessel_labels.csv.
missing_picture:
  place: terminal
  finding: "{{ target }} is not a picture in the text folder, so it is not shown."
  advice: Put a PNG, JPEG or SVG file in the text folder, and name it from there.
unfilled_placeholder:
  place: terminal
  finding: >-
    {{ typed }} is left as it is:
    {% if fault == "withheld" %}less the years that are shown, it would give one that is withheld (paper.min_vessels).
    {% elif fault == "omitted" %}paper.exhibits leaves that {{ given }} out. Put it back, or do not cite it.
    {% elif fault == "form" %}write it as {{ given }}.
    {% elif fault == "empty" %}that value is empty. Quote another.
    {% elif fault == "failed_model" %}the model {{ given }} failed on the tables as they are shared. Correct it.
    {% elif fault == "large_model" %}{{ given }} is too large to quote. Sum it up in another model.
    {% elif fault == "private_model" %}{{ given }} reads {{ choices | join(", ") }}, and min_vessels cannot be applied
    to your own SQL. If no value is that of too few vessels, add {{ given }} to paper.share.tables.
    {% elif fault == "model" and not choices %}the study has no models. Save {{ given }}.sql in its folder models.
    {% else %}there is no {{ fault }} {{ given }}. Use one of {{ choices | join(", ") }}.
    {% endif %}
series_year:
  place: terminal
  finding: >-
    {{ typed }} is given as {{ year }}, not {{ records_year }}, since its sentence is about a series with other years
    than the {{ records }}.
  advice: Write {{ "{" ~ series ~ "}" }} or {{ records_year }} to say which you mean.
duplicate_exhibit:
  place: terminal
  finding: Another {{ kind }} has this name, so a reference to it cites both.
  advice: Rename yours.
private_query:
  place: terminal
  weight: 3
  finding: >-
    It is left out, since it reads {{ tables | join(", ") }}, and min_vessels cannot be applied to your own SQL.
  advice: >-
    Read only tables that share/tables/ has; or, if no row is that of too few vessels, add {{ topic }} to
    paper.share.tables.
empty_query:
  place: terminal
  finding: Its SQL gives no rows, so it is not in the paper.
  advice: Try it with catchrate sql.
failed_query:
  place: failure
  finding: >-
    {{ key }} of paper.exhibits is left out:
    {% if fault == "no_file" %}there is no {{ detail }}.sql in the folder of models.
    {% elif fault == "unbuilt" %}{{ detail }} could not be built.
    {% elif fault == "unreadable" %}{{ detail }}.sql cannot be read as text.
    {% elif fault == "too_deep" %}model {{ detail[0] }} refers to itself, or lies over {{ detail[1] }} models deep.
    {% elif fault == "jinja" %}{{ detail }}.sql holds Jinja other than ref, source and config.
    {% elif fault == "statements" %}it must be one select statement ({{ detail or "it is not" }}).
    {% elif fault == "too_slow" %}it took over {{ detail }} seconds.
    {% elif fault == "too_large" %}it gives over {{ detail[0] }} rows or {{ detail[1] }} columns.
    {% else %}{{ detail }}
    {% endif %}
  paper: A table of the authors' own could not be made.
  advice: >-
    {% if fault == "unreadable" %}Save it as UTF-8.
    {% elif fault == "jinja" %}Write that part as plain SQL.
    {% elif fault in ("too_deep", "too_slow") %}Make it simpler.
    {% elif fault == "too_large" %}Group them, or add a limit.
    {% elif fault == "sql" %}Name each table with its schema, as in results.cpue_index, and try it with catchrate sql.
    {% endif %}
part_left_out:
  place: failure
  finding: "{{ part }} could not be made, and is left out ({{ error }})."
  paper: A part of the paper could not be made.
