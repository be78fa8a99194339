"""Running events with no broker: from a file or a store, or inside another program."""
