"""What the admin's pages share."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Model, QuerySet
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.http import urlencode

from dss.database import locks
from dss.learning import tasks
from dss.pages.formatting import counted

MOST_COUNTED = 10_000


class AtLeast(int):
    """A count that was cut short, and says so wherever the admin prints it."""

    def __str__(self) -> str:
        return f"{int(self):,}+"


class BoundedPaginator(Paginator):
    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        found = rows.order_by().values("pk")[: MOST_COUNTED + 1].count()
        return AtLeast(MOST_COUNTED) if found > MOST_COUNTED else found


class RecordAdmin(admin.ModelAdmin):
    """Rows that the site makes. Nothing here counts or sorts a whole table."""

    paginator = BoundedPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    sortable_by: ClassVar[tuple[str, ...]] = ()
    list_per_page = 50
    ordering = ("-pk",)
    editable: tuple[str, ...] = ()
    deletable = False

    class Media:
        css = {"all": ["pivotlab/admin.css"]}

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> list[Any]:
        return [name for name in self.fields or () if name not in self.editable]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        """Rows that cannot be deleted on their own pages still go with their owner or problem."""
        page = request.resolver_match.view_name if request.resolver_match else ""
        at_home = page.startswith(f"admin:{self._page_name('')}")
        return (self.deletable or not at_home) and super().has_delete_permission(request, obj)

    def save_model(self, request: HttpRequest, obj: Model, form: ModelForm, change: bool) -> None:
        # A worker may be writing the other fields.
        obj.save(update_fields=form.changed_data if change else None)

    def delete_model(self, request: HttpRequest, obj: Model) -> None:
        self.delete_queryset(request, self.model.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        locks.delete(queryset)

    def route(self, pattern: str, view: Callable[..., Any], name: str) -> URLPattern:
        return path(pattern, self.admin_site.admin_view(view), name=self._page_name(name))

    def require(self, request: HttpRequest, action: str) -> None:
        if not getattr(self, f"has_{action}_permission")(request):
            raise PermissionDenied

    def page(self, request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
        context |= self.admin_site.each_context(request) | {"opts": self.opts, "title": title}
        return TemplateResponse(request, f"admin/history/{template}.html", context)

    def _page_name(self, name: str) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_{name}"


class ExcludableAdmin(RecordAdmin):
    editable = ("excluded",)
    actions: Any = ["exclude_rows", "restore_rows"]

    def training(self, row: Any) -> str:
        return "Excluded" if row.excluded else "Included"

    @admin.action(description="Exclude from training", permissions=["change"])
    def exclude_rows(self, request: HttpRequest, chosen: QuerySet[Any]) -> None:
        self._mark(request, chosen, excluded=True)

    @admin.action(description="Restore for training", permissions=["change"])
    def restore_rows(self, request: HttpRequest, chosen: QuerySet[Any]) -> None:
        self._mark(request, chosen, excluded=False)

    def save_model(self, request: HttpRequest, obj: Model, form: ModelForm, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if form.has_changed():
            tasks.retrain.enqueue(tasks.WHOLE)

    @transaction.atomic
    def set_excluded(self, rows: QuerySet[Any], excluded: bool) -> int:
        plain = self.model.objects.filter(pk__in=rows.values("pk"))
        locks.lock(plain)
        return plain.update(excluded=excluded)

    def _mark(self, request: HttpRequest, chosen: QuerySet[Any], excluded: bool) -> None:
        changed = self.set_excluded(chosen.filter(excluded=not excluded), excluded)
        done = "Excluded" if excluded else "Restored"
        text = f"{done} {counted(changed, str(self.opts.verbose_name))}."
        if changed:
            tasks.retrain.enqueue(tasks.WHOLE)
            text += " The model is being retrained."
        self.message_user(request, text)


def list_link(page: str, text: str, **filters: int) -> str:
    """A link to another list, such as that of `runs_trial`, filtered."""
    address = f"{reverse(f'admin:{page}_changelist')}?{urlencode(filters)}"
    return format_html('<a href="{}">{}</a>', address, text)
