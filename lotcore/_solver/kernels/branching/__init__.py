"""Branch-and-price over the setups of one resource."""
