from datetime import datetime

from desk.core.hooks import Hook

# Called with the ids of the trades that are new or have gained details, and the time.
trades_loaded: Hook[[list[int], datetime]] = Hook()

# Called with the ids of the conditions that are new, ended or withdrawn, and the time.
conditions_changed: Hook[[list[int], datetime]] = Hook()

# Called with the ids of new nullified prints, and the time.
prints_nullified: Hook[[list[int], datetime]] = Hook()
