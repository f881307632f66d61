"""The problem itself: instances, plans, results, and the checker. Nothing here searches."""
