from django.db import migrations

from portal.chain.migrating import join


class Migration(migrations.Migration):
    dependencies = [("chain", "0001_initial"), ("companies", "0002_register")]

    operations = [join("companies.AuditEvent")]
