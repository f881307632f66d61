"""What a finished plan means to a planner: each line's schedule, the orders, why goods are short, where time pays."""
