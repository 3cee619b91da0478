import sys
from pathlib import Path

import django
import pytest
from django.apps import apps
from django.conf import settings
from django.core import serializers
from django.core.exceptions import FieldError, ValidationError
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import F, OuterRef, Q, Subquery, Window
from django.forms import modelform_factory
from samples import HUGE, NO_MEMBERS, TRAVELLERS

import pg_ist.django as ist
from pg_ist import Set

SETS = {1: {1, 2, 3}, 2: {12, 30}, 3: {2}, 4: set()}
FIRST_MIGRATION = """
from django.db import migrations
from pg_ist.django import IstExtension

class Migration(migrations.Migration):
    operations = [IstExtension()]
"""


@pytest.fixture(scope="module")
def migrations(database, tmp_path_factory):
    """The schema is made by the migration that Django writes."""
    folder = tmp_path_factory.mktemp("django") / "shop_migrations"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "0001_ist.py").write_text(FIRST_MIGRATION)
    sys.path.append(str(folder.parent))
    settings.configure(
        DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": database}},
        DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
        INSTALLED_APPS=["django.contrib.postgres", "shop"],
        MIGRATION_MODULES={"shop": folder.name},
    )
    django.setup()
    call_command("makemigrations", verbosity=0)
    call_command("migrate", verbosity=0)
    yield folder
    connection.close()


@pytest.fixture
def items(migrations):
    model = apps.get_model("shop.Item")
    with transaction.atomic():
        model.objects.bulk_create(
            model(id=id, tags=tags, numbers=[id, 30], parent_id=max(id - 1, 1))
            for id, tags in SETS.items()
        )
        yield model.objects
        transaction.set_rollback(True)


def ids(query):
    return set(query.values_list("id", flat=True))


def test_migrations_settle_and_name_public_things(migrations):
    call_command("makemigrations", check=True, verbosity=0)
    written = "".join(map(Path.read_text, migrations.glob("0002*.py")))
    assert "pg_ist.django.IstField(blank=True, default=pg_ist.Set, null=True)" in written
    assert ist.IstExtension().deconstruct() == ("IstExtension", [], {})


def test_sets_travel(items):
    connection.cursor().execute("SET CONSTRAINTS ALL IMMEDIATE; DROP INDEX item_tags")
    for members in [*TRAVELLERS, None]:
        items.model(id=9, tags=members).save()
        read = items.get(id=9).tags
        assert read == members and type(read) is type(members)
    item = items.create(id=10)
    assert (item.tags, item.reach, item.seen) == (set(), Set(range(2**40)), {1, 2})
    item.tags = HUGE
    items.bulk_update([item, items.model(id=1, tags=[5])], ["tags"])
    assert (items.get(id=10).tags, items.get(id=1).tags) == (HUGE, {5})


@pytest.mark.parametrize(("members", "error"), NO_MEMBERS)
def test_refuses_what_is_no_member(items, members, error):
    for lookup in ("contains", "overlap", "exact"):
        with pytest.raises(error):
            items.filter(**{f"tags__{lookup}": members})
    with pytest.raises(error):
        items.create(id=9, tags=members)


def test_lookups_use_gin(items):
    connection.cursor().execute("SET LOCAL enable_seqscan = off")
    third = Subquery(items.filter(id=3).values("tags"))
    for test, expected in [
        (Q(tags__contains=2), {1, 3}),
        (Q(tags__contains=[1, 2]), {1}),
        (Q(tags__contains=third), {1, 3}),
        (Q(tags__contained_by=Set(range(2, 2**40))), {2, 3, 4}),
        (Q(tags__overlap={3, 30}), {1, 2}),
        (Q(tags__overlap=items.filter(id=3).values("numbers")), {1, 2}),
        (Q(tags__matches="2 & !3 | 30"), {2, 3}),
        (Q(tags=[30, 12]), {2}),
    ]:
        assert ids(items.filter(test)) == expected
        assert "item_tags" in items.filter(test).explain()


def test_other_lookups(items):
    first = Subquery(items.filter(id=1).values("tags"))
    for test, expected in [
        (Q(tags__len=2), {2}),
        (Q(tags__len__lt=2, reach__len=2**40), {3, 4}),
        (~Q(tags__contains=2), {2, 4}),
        (Q(tags__contains=F("id") + 1), {1}),
        (Q(tags__contains=F("parent")), {1, 3}),
        (Q(tags__overlap=F("numbers")), {1, 2}),
        (Q(tags__overlap=[]), set()),
        (Q(tags__in=[Set([2]), Set()]), {3, 4}),
        (Q(tags__isnull=True), set()),
        (Q(id__member_of=first), {1, 2, 3}),
        (Q(id__member_of=Set(range(3, 2**40))), {3, 4}),
        (Q(parent__member_of=[2, 3]), {3, 4}),
        (Q(parent__tags__contains=12), {3}),
    ]:
        assert ids(items.filter(test)) == expected
    holders = items.filter(tags__contains=OuterRef("id")).order_by("id").values("id")[:1]
    assert items.annotate(holder=Subquery(holders)).get(id=3).holder == 1


@pytest.mark.parametrize("lookup", ["icontains", "startswith", "regex", "iexact"])
def test_a_set_is_not_text(items, lookup):
    with pytest.raises(FieldError, match="Unsupported lookup"):
        items.filter(**{f"tags__{lookup}": "2"})


def test_algebra(items):
    for expression, expected in [
        (ist.IstUnion("tags", [5], "numbers"), {1, 2, 3, 5, 30}),
        (ist.IstIntersect(F("tags"), range(3, 2**40)), {3}),
        (ist.IstExcept([3, 4], "tags"), {4}),
        (ist.IstExcept("tags", ist.IstExcept("tags", [1])), {1}),
        (ist.IstSymdiff("tags", "seen"), {3}),
    ]:
        assert items.annotate(result=expression).get(id=1).result == expected
    items.update(tags=ist.IstUnion("tags", [7]))
    assert items.get(id=3).tags == {2, 7}


def test_aggregates(items):
    aggregates = {
        "ids": ist.IstAgg("id"),
        "any": ist.IstUnionAgg("tags"),
        "all": ist.IstIntersectAgg("numbers"),
        "odd": ist.IstSymdiffAgg("tags", filter=Q(id__lt=4)),
    }
    expected = {"ids": set(SETS), "any": {1, 2, 3, 12, 30}, "all": {30}, "odd": {1, 3, 12, 30}}
    assert items.aggregate(**aggregates) == expected
    for nothing in (items.filter(id=0), items.none()):
        expected = {"ids": set(), "any": set(), "all": None, "odd": set()}
        assert nothing.aggregate(**aggregates) == expected
    assert items.none().aggregate(all=ist.IstIntersectAgg("tags", default=[1])) == {"all": {1}}
    children = items.values("parent").annotate(ids=ist.IstAgg("id")).filter(ids__len=2)
    assert list(children) == [{"parent": 1, "ids": {1, 2}}]
    running = items.annotate(so_far=Window(ist.IstUnionAgg("tags"), order_by="id")).order_by("id")
    assert [len(item.so_far) for item in running] == [3, 5, 5, 5]


@pytest.mark.parametrize("form", ["json", "xml"])
def test_fixtures(items, form):
    items.filter(id=4).update(tags=None)
    loaded = serializers.deserialize(form, serializers.serialize(form, items.order_by("id")))
    read = [(each.object.tags, len(each.object.reach)) for each in loaded]
    assert read == [(tags or None, 2**40) for tags in SETS.values()]


def test_forms_and_validation(items):
    form = modelform_factory(items.model, fields=["tags", "reach"])
    item = items.get(id=2)
    shown = {field.name: field.value() for field in form(instance=item)}
    assert shown["tags"] == "12,30"
    shown["initial-tags"] = shown["tags"]
    assert not form(shown, instance=item).has_changed()
    form(shown | {"tags": "7, 5"}, instance=item).save()
    assert (items.get(id=2).tags, len(items.get(id=2).reach)) == ({5, 7}, 2**40)
    assert form(shown | {"tags": ""}, instance=item).save().tags == set()
    errors = form({"tags": "1,x%", "reach": ""}).errors
    assert "'x%' is not an integer" in errors["tags"][0] and "required" in errors["reach"][0]
    with pytest.raises(ValidationError, match="not float"):
        items.model(tags=[1.5]).clean_fields()
