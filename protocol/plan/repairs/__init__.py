"""Ways to clear an alert. Each is really tried on the plan and taken back, so this runs on a copy."""
