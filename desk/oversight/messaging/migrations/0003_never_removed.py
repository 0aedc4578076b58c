"""Counts, exemptions and surcharges join the rows that are never removed."""

from django.db import migrations

KEPT = ["messaging_dailycount", "messaging_exemption", "messaging_surcharge"]
TRIGGERS = {
    "never_deleted": "DELETE ON {} FOR EACH ROW",
    "never_emptied": "TRUNCATE ON {} FOR EACH STATEMENT",
}


class Migration(migrations.Migration):
    dependencies = [("messaging", "0002_refunds_move_to_the_ledger"), ("records", "0001_guards")]

    operations = [
        migrations.RunSQL(
            f"CREATE TRIGGER {name} BEFORE {when.format(table)} EXECUTE FUNCTION desk_refuse_removal()",
            f"DROP TRIGGER {name} ON {table}",
        )
        for table in KEPT
        for name, when in TRIGGERS.items()
    ]
