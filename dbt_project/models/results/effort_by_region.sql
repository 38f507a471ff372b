{{ effort_by('region') }}
