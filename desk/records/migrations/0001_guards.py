"""Triggers that span the other apps' tables: what is queued for the chain, and what is never removed."""

from django.db import migrations

SEALED = [
    "audit_entry",
    "cases_filing",
    "cases_ruling",
    "cases_rulingline",
    "billing_ledgerentry",
    "notices_alert",
    "attachments_attachment",
]
# These rows may change as a matter moves on, but they stay.
KEPT = [
    "cases_case",
    "cases_review",
    "cases_filedtrade",
    "cases_call",
    "cases_description",
    "appeals_appeal",
    "appeals_appealedline",
    "agreements_agreement",
    "claims_claim",
    "claims_payment",
    "market_trade",
    "notices_notice",
    "notices_delivery",
]
NEVER_EMPTIED = [
    *SEALED,
    *KEPT,
    "audit_link",
    "audit_shape",
    "audit_unsealed",
    "appeals_submission",
    "appeals_designation",
    "market_correction",
]

FUNCTIONS = """
CREATE FUNCTION desk_seal_later() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO audit_unsealed (source, row_id) SELECT TG_TABLE_NAME, id FROM added ORDER BY id;
    RETURN NULL;
END $$;

CREATE FUNCTION desk_refuse_removal() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- The test suite sets this, to empty its database between tests.
    IF TG_OP = 'TRUNCATE' AND current_setting('desk.allow_truncate', true) = 'on' THEN
        RETURN NULL;
    END IF;
    RAISE EXCEPTION 'Cannot remove rows from % table: the record is kept', TG_TABLE_NAME;
END $$;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0002_hash_chain"),
        ("agreements", "0001_agreements"),
        ("appeals", "0001_appeals_and_designees"),
        ("attachments", "0001_initial"),
        ("billing", "0001_initial"),
        ("cases", "0002_options_venue"),
        ("claims", "0001_claims"),
        ("market", "0001_initial"),
        ("notices", "0001_initial"),
    ]

    operations = [
        migrations.RunSQL(
            [
                FUNCTIONS,
                *(
                    f"CREATE TRIGGER seal_later AFTER INSERT ON {table} REFERENCING NEW TABLE AS added "
                    "FOR EACH STATEMENT EXECUTE FUNCTION desk_seal_later()"
                    for table in SEALED
                ),
                *(
                    f"INSERT INTO audit_unsealed (source, row_id) SELECT '{table}', id FROM {table} ORDER BY id"
                    for table in SEALED
                ),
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
            "DROP FUNCTION desk_seal_later, desk_refuse_removal CASCADE",
        )
    ]
