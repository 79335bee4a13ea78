"""Migrates Django's own applications and a small shop, then runs transactions."""

import datetime
import os
import threading
from decimal import Decimal
from unittest import TestCase

import django
from django.apps import AppConfig
from django.conf import settings


class Shop(AppConfig):
    name = "__main__"
    label = "shop"


settings.configure(
    DATABASES={"default": {
        "ENGINE": "django.db.backends.mysql",
        "OPTIONS": {"charset": "utf8mb4"},
        **{key: os.environ["DB_" + key] for key in ("HOST", "PORT", "USER", "PASSWORD", "NAME")},
    }},
    INSTALLED_APPS=["__main__.Shop"] + [
        "django.contrib." + app for app in ("contenttypes", "auth", "sessions", "sites", "flatpages", "redirects")],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    USE_TZ=True,
    TIME_ZONE="UTC",
)
django.setup()

from django.contrib.auth.models import Group, Permission, User
from django.core.management import call_command
from django.db import DatabaseError, IntegrityError, connection, models, transaction
from django.db.models import Count, Exists, F, OuterRef, Sum
from django.db.models.functions import TruncMonth

check = TestCase()


class Product(models.Model):
    name = models.CharField(max_length=40, unique=True)
    stock = models.PositiveIntegerField(default=0)
    details = models.JSONField(default=dict)


class Sale(models.Model):
    product = models.ForeignKey(Product, models.CASCADE)
    buyer = models.ForeignKey(User, models.CASCADE)
    price = models.DecimalField(max_digits=8, decimal_places=2)
    at = models.DateTimeField()


def field(name, definition):
    definition.set_attributes_from_name(name)
    definition.model = Product
    return definition


def migrate():
    call_command("migrate", verbosity=0)
    call_command("migrate", "auth", "zero", verbosity=0)
    check.assertNotIn("auth_user", connection.introspection.table_names())
    call_command("migrate", verbosity=0)
    with connection.schema_editor() as editor:
        editor.create_model(Product)
        editor.create_model(Sale)
    Product.objects.create(name="Tea 🍵", stock=30, details={"origin": "Assam"})

    colour = field("colour", models.CharField(max_length=10, default="green", db_index=True))
    shade = field("shade", models.CharField(max_length=30, null=True))
    with connection.schema_editor() as editor:
        editor.add_field(Product, colour)
    with connection.schema_editor() as editor:
        editor.alter_field(Product, colour, shade)
    with connection.cursor() as cursor:
        cursor.execute("SELECT shade FROM shop_product")
        check.assertEqual(cursor.fetchall(), (("green",),))
        constraints = connection.introspection.get_constraints(cursor, "shop_sale").values()
        check.assertCountEqual(
            [c["foreign_key"] for c in constraints if c["foreign_key"]], [("shop_product", "id"), ("auth_user", "id")])
    with connection.schema_editor() as editor:
        editor.remove_field(Product, shade)


def together(count, work):
    def run():
        try:
            work()
        finally:
            connection.close()

    threads = [threading.Thread(target=run) for _ in range(count)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def transact():
    buyer = User.objects.create_user("buyer")
    buyer.groups.add(Group.objects.create(name="staff"))
    buyer.groups.get().permissions.set(Permission.objects.filter(codename="add_user"))
    check.assertEqual(buyer.get_all_permissions(), {"auth.add_user"})

    with transaction.atomic():
        Product.objects.create(name="Coffee")
        with check.assertRaises(IntegrityError), transaction.atomic():
            Product.objects.create(name="Cocoa")
            Product.objects.create(name="Coffee")
    check.assertEqual(list(Product.objects.filter(name__istartswith="co").values_list("name", flat=True)), ["Coffee"])

    at = datetime.datetime(2024, 2, 29, 12, 0, 0, 250, datetime.timezone.utc)
    with check.assertRaises(IntegrityError):
        Sale.objects.create(product_id=99, buyer=buyer, price=1, at=at)

    def buy():
        for _ in range(5):
            with transaction.atomic():
                tea = Product.objects.select_for_update().get(details__origin="Assam")
                tea.stock -= 1
                tea.save()
                Sale.objects.create(product=tea, buyer=buyer, price=Decimal("2.05"), at=at)

    together(4, buy)
    check.assertEqual(
        list(Product.objects.annotate(n=Count("sale"), takings=Sum("sale__price")).order_by("name").values_list("name", "stock", "n", "takings")),
        [("Coffee", 0, 0, None), ("Tea 🍵", 10, 20, Decimal("41.00"))])
    check.assertEqual(
        list(Sale.objects.values_list(TruncMonth("at"), "at").distinct()), [(at.replace(day=1, hour=0, microsecond=0), at)])

    seen = []

    def look():
        connection.features.has_select_for_update_skip_locked = True  # Django 3.2 believes that only of MySQL 8
        with transaction.atomic():
            seen.extend(p.name for p in Product.objects.select_for_update(skip_locked=True))
        with check.assertRaises(DatabaseError), transaction.atomic():
            list(Product.objects.select_for_update(nowait=True))
        seen.append("refused")

    with transaction.atomic():
        Product.objects.filter(name="Coffee").update(stock=F("stock") + 1)
        together(1, look)
    check.assertEqual(seen, ["Tea 🍵", "refused"])

    Product.objects.filter(Exists(Sale.objects.filter(product=OuterRef("pk")))).delete()
    check.assertEqual((Product.objects.get().stock, Sale.objects.count()), (1, 0))


migrate()
transact()
print("passed")
