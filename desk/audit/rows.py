"""Hashes rows inside the database, so that a large alert or attachment never travels to be checked."""

from collections.abc import Collection, Sequence

from django.db import connection

# The tables in the chain, and what a row of each is called. A migration gives each its `seal_later` trigger.
SOURCES = {
    "audit_entry": "Entry",
    "cases_filing": "Filing",
    "cases_ruling": "Ruling",
    "cases_rulingline": "Ruling line",
    "billing_ledgerentry": "Ledger entry",
    "notices_alert": "Alert",
    "attachments_attachment": "Attachment",
}


def columns_of(table: str) -> dict[str, str]:
    """Each stored column's name, and the SQL that reads it for hashing."""
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT attname::text, format(CASE atttypid
                WHEN 'bytea'::regtype THEN 'encode(sha256(%%I), ''hex'')'
                WHEN 'timestamptz'::regtype THEN '%%I AT TIME ZONE ''UTC'''
                WHEN 'numeric'::regtype THEN 'trim_scale(%%I)'
                ELSE '%%I' END, attname)
            FROM pg_attribute
            WHERE attrelid = to_regclass(%s) AND attnum > 0 AND NOT attisdropped AND attgenerated = ''""",
            [table],
        )
        return dict(sorted(cursor.fetchall()))


def hashes(table: str, columns: Sequence[str], ids: Collection[int]) -> dict[int, str]:
    """By id, for the rows that exist. A column that has gone counts as null."""
    if table not in SOURCES or not (readers := columns_of(table)):
        return {}
    values = ", ".join(readers.get(name, "NULL") for name in columns)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT id, encode(sha256(convert_to(jsonb_build_array({values})::text, 'UTF8')), 'hex')
            FROM {table} WHERE id = ANY(%s::bigint[])""",
            [list(ids)],
        )
        return dict(cursor.fetchall())


def strays(table: str, most: int) -> list[int]:
    """Rows that have no link and are not waiting for one."""
    with connection.cursor() as cursor:
        cursor.execute(
            # EXCEPT is one pass whatever the statistics say; NOT EXISTS can rescan the queue for each row.
            f"""SELECT id FROM {table}
            EXCEPT SELECT row_id FROM audit_link WHERE source = %(table)s
            EXCEPT SELECT row_id FROM audit_unsealed WHERE source = %(table)s
            ORDER BY id LIMIT %(most)s""",
            {"table": table, "most": most},
        )
        return [pk for (pk,) in cursor.fetchall()]
