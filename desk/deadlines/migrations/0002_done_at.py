from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("deadlines", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="obligation",
            name="done_at",
            field=models.DateTimeField(
                help_text="When it was done or dropped, even if once missed.", null=True
            ),
        ),
        migrations.AddIndex(
            model_name="obligation",
            index=models.Index(
                condition=models.Q(("done_at", None)), fields=["kind", "due_at"], name="obligation_undone"
            ),
        ),
        # Nothing says whether an earlier miss was made good, and nothing would ever clear it.
        migrations.RunSQL("UPDATE deadlines_obligation SET done_at = closed_at", migrations.RunSQL.noop),
    ]
