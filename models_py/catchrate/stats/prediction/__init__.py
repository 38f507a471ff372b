"""What a fitted model expects of other rows, and the indices that are made from that."""
