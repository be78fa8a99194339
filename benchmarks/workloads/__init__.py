"""The events that are measured, where `arcwatch generate` and `arcwatch import` do not make them."""
