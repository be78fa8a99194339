"""What a plant declares beside its variables: calendars, resources and downtimes."""
