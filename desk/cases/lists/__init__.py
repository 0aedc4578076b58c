"""Filing for many trades at once, from a list of trade IDs or order IDs."""
