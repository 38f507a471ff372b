"""Help with writing a study: `init` drafts one, and `suggest` proposes its parts."""
