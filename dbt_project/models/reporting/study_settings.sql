select {{ text(study() | tojson) }} as settings
