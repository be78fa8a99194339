"""The public Python names of arcwatch."""
