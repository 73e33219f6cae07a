from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("offers", "0002_whole_offers_and_forwards")]

    operations = [join("offers.Result", except_columns=("is_current",))]
