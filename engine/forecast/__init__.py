"""Forecasts: an event simulation of the open work, and what it learns from finished work."""
