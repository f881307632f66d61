"""What a slot needs for branch-and-price on one resource: the tables, and the search under some nodes."""
