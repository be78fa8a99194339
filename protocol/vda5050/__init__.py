"""Translates the VDA 5050 messages of a robot fleet into events. Nothing here does I/O or reads a clock."""
