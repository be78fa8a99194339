"""Recorded streams of events: recognising their formats, reading them in blocks, and writing an export."""
