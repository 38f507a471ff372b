"""The sections of the study file, each a frozen model that checks what its own keys can tell."""
