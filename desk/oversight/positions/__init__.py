"""Daily positions, and the limits and levels that they are held to."""
