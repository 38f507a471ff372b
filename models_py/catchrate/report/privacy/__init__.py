"""What may leave the agency: labels for vessels, and the values that rest on enough of them."""
