"""FIX logs attached to a case, read as the history of each order."""
