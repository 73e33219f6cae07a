from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Link',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('model', models.CharField(max_length=100)),
                ('columns', models.JSONField()),
                ('digests', models.JSONField()),
                ('position', models.PositiveBigIntegerField(null=True, unique=True)),
                ('sha256', models.CharField(blank=True, max_length=64)),
            ],
        ),
    ]
