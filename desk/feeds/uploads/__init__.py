"""A file sent through the browser: stored, previewed, confirmed, then loaded by a worker."""
