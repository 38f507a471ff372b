select {{ text(study().reporting | tojson) }} as settings
