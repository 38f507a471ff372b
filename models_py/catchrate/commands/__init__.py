"""The work of each command that is not a stage. cli.py names them and their options."""
