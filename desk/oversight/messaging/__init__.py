"""The messaging policy: daily counts, notices, surcharges and exemptions."""
