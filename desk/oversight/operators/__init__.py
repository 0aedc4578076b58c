"""Each firm's register of operator IDs."""
