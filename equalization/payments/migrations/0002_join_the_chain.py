from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("payments", "0001_initial")]

    operations = [join("payments.Account", except_columns=("state", "decided_by_id", "decided_at", "reason"))]
