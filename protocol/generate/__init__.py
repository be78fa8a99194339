"""Seeded random streams of events, after the experiments in the papers that the engine implements."""
