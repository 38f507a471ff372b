"""The machinery under pipeline.py: options, reuse, timing and publishing."""
