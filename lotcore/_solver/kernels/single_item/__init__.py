"""The cheapest plan for one item on its own, at given costs."""
