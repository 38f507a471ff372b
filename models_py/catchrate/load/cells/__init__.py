"""What the text of a cell means. Whatever can be read in two ways is decided for its whole column."""
