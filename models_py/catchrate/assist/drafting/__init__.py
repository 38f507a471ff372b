"""What `catchrate init` finds out about files that no study describes yet."""
