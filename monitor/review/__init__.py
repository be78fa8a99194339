"""Judges the forecasts and warnings of a log by what then happened."""
