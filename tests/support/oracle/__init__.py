"""A second, slow implementation of what events mean, which shares no code with the engine.

`book` follows the events, `meaning` states constraints as clauses, and `solver` enumerates their
alternatives. `judge` and `answers` hold a plan to that, on the random streams of `streams`.
"""
