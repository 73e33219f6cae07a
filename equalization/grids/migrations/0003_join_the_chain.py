from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("grids", "0002_notices")]

    operations = [join("grids.Result")]
