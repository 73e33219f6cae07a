from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("tables", "0004_version_done_sections")]

    operations = [join("tables.Version", frozen_at__isnull=False)]
