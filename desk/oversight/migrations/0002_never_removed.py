"""Findings, what they rest on, and officials' settlement decisions join the rows that are never removed."""

from django.db import migrations

KEPT = [
    "oversight_finding",
    "operators_operator",
    "order_history_orderlog",
    "positions_position",
    "settlements_sheet",
]
NEVER_EMPTIED = [*KEPT, "settlements_approval"]


class Migration(migrations.Migration):
    dependencies = [
        ("oversight", "0001_findings"),
        ("operators", "0001_initial"),
        ("order_history", "0001_initial"),
        ("positions", "0001_daily_positions"),
        ("records", "0001_guards"),
        ("settlements", "0001_settle_each_day"),
    ]

    operations = [
        migrations.RunSQL(
            [
                *(
                    f"CREATE TRIGGER never_deleted BEFORE DELETE ON {table} "
                    "FOR EACH ROW EXECUTE FUNCTION desk_refuse_removal()"
                    for table in KEPT
                ),
                *(
                    f"CREATE TRIGGER never_emptied BEFORE TRUNCATE ON {table} "
                    "FOR EACH STATEMENT EXECUTE FUNCTION desk_refuse_removal()"
                    for table in NEVER_EMPTIED
                ),
            ],
            [
                *(f"DROP TRIGGER never_deleted ON {table}" for table in KEPT),
                *(f"DROP TRIGGER never_emptied ON {table}" for table in NEVER_EMPTIED),
            ],
        )
    ]
