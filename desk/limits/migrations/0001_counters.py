from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    operations = [
        migrations.CreateModel(
            name="Counter",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("count", models.IntegerField()),
                ("ends_at", models.DateTimeField()),
            ],
        ),
        # Counting a request then never waits for the disk. A database crash empties the table.
        migrations.RunSQL("ALTER TABLE limits_counter SET UNLOGGED", migrations.RunSQL.noop),
    ]
