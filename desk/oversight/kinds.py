"""Every kind of finding, by the name that is stored, with the label that staff read."""

KINDS = {
    "halt": "Trade during a halt",
    "spikes_hours": "SPIKES: outside trading hours",
    "spikes_limits": "SPIKES: outside price limits",
    "spikes_tick": "SPIKES: off the tick",
    "spikes_month": "SPIKES: expired or unlisted month",
    "tas_hours": "TAS: outside its hours",
    "tas_range": "TAS: outside its range or tick",
    "messaging": "Messaging: over the volume ratio",
}
