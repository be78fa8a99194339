"""One module for each measure of the product. Each has `measure(options) -> Report`."""
