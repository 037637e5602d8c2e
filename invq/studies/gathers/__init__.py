"""The `[pp]` and `[ps]` tables of every kind of study, and the reading of their gathers."""
