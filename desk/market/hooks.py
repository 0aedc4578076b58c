from datetime import date, datetime

from desk.core.hooks import Hook

# Called with the ids of the trades that are new or have gained details, and the time.
trades_loaded: Hook[[list[int], datetime]] = Hook()

# Called with the ids of the conditions that are new, ended or withdrawn, and the time.
conditions_changed: Hook[[list[int], datetime]] = Hook()

# Called with the ids of new nullified prints, and the time.
prints_nullified: Hook[[list[int], datetime]] = Hook()

# Called with the instrument id and day of each settlement that is new or has a new price, and the time.
settlements_changed: Hook[[list[tuple[int, date]], datetime]] = Hook()

# Called with the venue and the day of a closure that was added or removed, and the time.
calendar_changed: Hook[[str, date, datetime]] = Hook()
