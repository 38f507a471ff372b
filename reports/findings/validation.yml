# Rows that break a rule of expectations/. The check stage finds them.
invalid_rows:
  place: supplement
  finding: >-
    {{ invalid | whole }} of {{ rows | counted('row') }} {{ 'is' if invalid == 1 else 'are' }} invalid and left out
    ({% for each in reasons %}{{ each.reason }}: {{ each.count | whole }}{{ '' if loop.last else '; ' }}{% endfor %}).
  advice: The table exclusions gives each one's line.
