"""Plans in other people's formats, converted to events."""
