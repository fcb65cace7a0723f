from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.widgets import AutocompleteSelectMultiple
from django.db.models import Count, QuerySet
from django.http import HttpRequest

from dss.experiments import services
from dss.experiments.models import Campaign, Entry
from dss.operations.admin.base import RecordAdmin, list_link
from dss.pages.formatting import counted
from dss.problems.models import Problem
from dss.runs.models import Run
from dss.runs.services import check_time_limit

# In the session: the problems that were ticked in their list, too many for an address.
CHOSEN_PROBLEMS = "campaign_problems"
SETTINGS = ("name", "scope", "mode", "time_limit")


class NewCampaignForm(forms.ModelForm):
    problems = forms.ModelMultipleChoiceField(
        Problem.objects.all(),
        widget=AutocompleteSelectMultiple(Entry._meta.get_field("problem"), admin.site),
    )

    def clean_problems(self) -> QuerySet[Problem]:
        problems = self.cleaned_data["problems"]
        if unread := problems.exclude(status=Problem.Status.READY).first():
            raise forms.ValidationError(f"{unread} has no model that could be solved.")
        return problems

    def clean_time_limit(self) -> float:
        return check_time_limit(self.cleaned_data["time_limit"])


class CampaignFilter(admin.SimpleListFilter):
    title = "campaigns"
    parameter_name = "campaigns__id__exact"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[Any, str]]:
        return list(Campaign.objects.order_by("-pk").values_list("pk", "name"))

    def queryset(self, request: HttpRequest, runs: QuerySet[Run]) -> QuerySet[Run]:
        if not (number := self.value()):
            return runs
        if not number.isdecimal():
            raise IncorrectLookupParameters
        return runs.filter(experiments__in=Campaign.objects.numbered(int(number)))


@admin.register(Campaign)
class CampaignAdmin(RecordAdmin):
    list_display = (*SETTINGS, "progress", "created_at")
    search_fields = ("name",)
    actions = ["cancel"]
    deletable = True
    view_on_site = False

    def get_queryset(self, request: HttpRequest) -> Any:
        return Campaign.objects.with_progress().annotate(started=Count("runs"))

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        if not object_id.isdecimal():
            return None
        return self.get_queryset(request).numbered(int(object_id)).first()

    def get_form(self, request: HttpRequest, obj: Any = None, *args: Any, **more: Any) -> Any:
        return super().get_form(
            request, obj, *args, **more, form=self.form if obj else NewCampaignForm
        )

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return (*SETTINGS, "progress" if obj else "problems")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*SETTINGS[1:], "progress"] if obj else []

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        usual = {"scope": Campaign.Scope.LIKELY, "mode": Run.Mode.RACE, "time_limit": 10}
        return usual | {"problems": request.session.pop(CHOSEN_PROBLEMS, [])}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return admin.ModelAdmin.has_add_permission(self, request)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        if not change:
            services.begin(form.instance, [one.pk for one in form.cleaned_data["problems"]])

    def progress(self, campaign: Any) -> str:
        if campaign.waiting and not campaign.started:
            return "Waiting for a worker"
        trials = f"{campaign.trials_done:,} of {campaign.trials_started:,} trials"
        text = f"{campaign.status.capitalize()}: {trials} in {counted(campaign.started, 'run')}"
        return list_link("runs_run", text, campaigns__id__exact=campaign.pk)

    @admin.action(description="Cancel", permissions=["change"])
    def cancel(self, request: HttpRequest, chosen: QuerySet[Campaign]) -> None:
        for campaign in chosen:
            services.cancel(campaign)
        self.message_user(request, "Cancelled. What was measured is kept.")
