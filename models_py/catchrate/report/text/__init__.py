"""The text of the paper and its supplement: the templates of reports/, the summary and the author's own sections."""
