"""Forecasts and warnings: reads the plan into the simulation, and reports what that foresees."""
