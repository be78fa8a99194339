"""One module for the experiment of each paper. Each has `measure(options) -> Report`."""
