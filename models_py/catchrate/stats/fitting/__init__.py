"""Maximum likelihood: the objective, its maximizers, starting values, refits and the selection of terms."""
