"""The working group's questions about an index, answered on arrays."""
