def copy_warnings(db: object) -> None:
    """validation.report_findings does this."""
