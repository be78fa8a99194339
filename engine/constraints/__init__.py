"""One file for each kind of constraint: its meaning, its rules and its encodings for search."""
