"""All that is known of resources and working time: their meaning, pruning, schedule and encoding."""
