"""One record of each kind that must not change, and the means to tamper with it."""

from io import StringIO

from django.core.management import CommandError, call_command
from django.db import connection, transaction

from equalization.payments import settling
from offers import forwards
from offers.models import Basis
from tests.support import bank, cases, losses, offers


def store_one_of_each(world):
    world.publish_tariffs()
    world.approve(world.submit())
    world.publish_advance_data(cases.load("2022-advances"))
    world.book_advances(2022)
    losses.publish_parameters(world, {"price.01.F1": 50})
    losses.declare(world, world.company, losses.UC3_CASE)
    losses.run(world)
    offers.publish_parameters(world)
    offers.upload(world, {"one.xml": offers.xml("Uno")})
    forwards.enter(world.seller_company, Basis.objects.get(), {}, world.seller)
    bank.open_accounts(world)
    settling.offset(bank.seen(owed := bank.charge(world, 9), bank.charge(world, -4)), world.analyst)
    bank.apply(world, bank.camt(*bank.executed(bank.order(world, owed).file)))


def execute(statement):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def verify(*arguments):
    printed = StringIO()
    try:
        call_command("verify", *arguments, stdout=printed)
    except CommandError as error:
        printed.write(str(error))
    return printed.getvalue()
