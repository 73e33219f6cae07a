from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("wheeling", "0003_point_history")]

    operations = [join("wheeling.Document")]
