"""The wire format for other programs: JSON Schema and AsyncAPI, generated from the types."""
