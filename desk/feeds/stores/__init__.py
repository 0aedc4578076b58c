"""One module for each kind: it adds what is new, passes over what is known, and reports what disagrees."""
