from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("ledger", "0002_offsets_and_orders")]

    operations = [join("ledger.Entry")]
