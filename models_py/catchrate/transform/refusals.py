from catchrate.transform import validation

failing_expression = validation._refuse_failing_expression
after_building = validation.refuse_unusable_marts
unusable_data = validation.report_findings
