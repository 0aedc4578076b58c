"""Every kind of finding, by the name that is stored, with the label that staff read."""

KINDS = {
    "halt": "Trade during a halt",
    "spikes_hours": "SPIKES: outside trading hours",
    "spikes_limits": "SPIKES: outside price limits",
    "spikes_tick": "SPIKES: off the tick",
    "spikes_month": "SPIKES: expired or unlisted month",
    "tas_hours": "TAS: outside its hours",
    "tas_range": "TAS: outside its range or tick",
    "block_size": "Block: below the minimum size",
    "block_late": "Block: reported late",
    "ecrp_hours": "ECRP: outside permitted hours",
    "ecrp_late": "ECRP: reported late",
    "efrp_late": "EFRP: submitted late",
    "report_time_missing": "Off-exchange: no report time",
    "position_limit": "Position: over a wheat limit",
    "position_unknown": "Position: cannot be determined",
    "position_accountability": "Position: over a SPIKES accountability level",
    "position_reportable": "Position: reportable in SPIKES",
    "messaging": "Messaging: over the volume ratio",
}
