unworded:
  place: caveat
  finding: "{{ text }}"
