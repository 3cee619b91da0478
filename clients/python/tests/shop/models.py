"""The Django application of test_django.py."""

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models

from pg_ist import Set
from pg_ist.django import IstField


class Item(models.Model):
    tags = IstField(default=Set, null=True, blank=True)
    reach = IstField(default=range(2**40))
    seen = IstField(db_default=[2, 1])
    numbers = ArrayField(models.IntegerField(), default=list, blank=True)
    parent = models.ForeignKey("self", models.CASCADE, null=True, blank=True)

    class Meta:
        indexes = [GinIndex(fields=["tags"], name="item_tags")]
