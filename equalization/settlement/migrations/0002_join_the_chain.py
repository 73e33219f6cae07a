from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("settlement", "0001_initial")]

    operations = [join("settlement.Result")]
