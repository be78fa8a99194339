"""The algorithms that the papers compare with. They are no part of the product."""
