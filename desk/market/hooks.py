from datetime import datetime

from desk.core.hooks import Hook

# Called with the ids of the trades that are new or have gained details, and the time.
trades_loaded: Hook[[list[int], datetime]] = Hook()
