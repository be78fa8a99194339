"""Bytes to events and results and back, and the pure step between them. No side effects."""
