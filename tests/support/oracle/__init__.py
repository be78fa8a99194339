"""A second, slow implementation of what events mean, which shares no code with the engine.

`book` follows the events, with `plant`, `hours` and `finishing`. `meaning` and `resources` state constraints
as clauses, and `solver` enumerates their alternatives. `judge` holds a plan to that, through `alerts`,
`domains` and `answers`, on the random streams of `streams`.
"""
