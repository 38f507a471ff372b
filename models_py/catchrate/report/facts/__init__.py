"""What the paper's sentences say, worked out from the results. Templates reach each module as `facts.NAME`."""
