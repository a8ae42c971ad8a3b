"""Values, cut sets and importance, from the logic and its numbers."""
