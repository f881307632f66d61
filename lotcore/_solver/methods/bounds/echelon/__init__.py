"""The quick bound for any plant: each item is planned alone against its net requirement, at echelon costs."""
