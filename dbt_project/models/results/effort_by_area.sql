{{ effort_by('area') }}
