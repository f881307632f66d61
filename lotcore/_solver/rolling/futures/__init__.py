"""Rolling while demand comes in at random: policies compared over the same futures."""
