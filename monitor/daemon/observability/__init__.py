"""The log and the metric counters, which both processes write."""
