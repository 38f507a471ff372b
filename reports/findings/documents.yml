# What goes wrong as the paper's exhibits are placed and its documents are made.

unknown_exhibit:
  place: terminal
  finding: This paper has no {{ key }}, so its entry in paper.exhibits does nothing.
  advice: "{% if nearest %}Did you mean {{ nearest }}?{% endif %}"

missing_font:
  place: terminal
  finding: >-
    No installed font holds the characters "{{ characters[:20] }}", so the PDF and the figures show boxes for them.
  advice: >-
    Install {{ "Noto Serif CJK (Debian's fonts-noto-cjk)" if is_east_asian else "a Noto font for that script" }}, then
    run catchrate report.

document_not_made:
  place: failure
  finding: "{{ file }} could not be made: {{ error }}."
  paper: A document could not be made.
  advice: Check the equations and tables of your own text.
