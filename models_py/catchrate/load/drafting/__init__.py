"""What `catchrate init` finds out about a file that no study describes yet."""
