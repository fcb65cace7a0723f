from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest

from dss.administration.base import RecordAdmin, list_link
from dss.campaigns import services as campaigns
from dss.campaigns.models import Campaign
from dss.campaigns.tasks import start_campaign
from dss.pages.formatting import counted
from dss.problems.models import Problem

# In the session: the problems that were ticked in their list, too many for an address.
CHOSEN_PROBLEMS = "campaign_problems"
SETTINGS = ("name", "scope", "mode", "time_limit")


class CampaignForm(forms.ModelForm):
    def clean_problems(self) -> QuerySet[Problem]:
        problems = self.cleaned_data["problems"]
        if unread := problems.exclude(status=Problem.Status.READY).first():
            raise forms.ValidationError(f"{unread} has no model that could be solved.")
        return problems

    def clean_time_limit(self) -> float:
        most = settings.PIVOTLAB_MAX_TRIAL_SECONDS
        if not 0 < self.cleaned_data["time_limit"] <= most:
            raise forms.ValidationError(f"It must be above 0 and at most {most:,} seconds.")
        return self.cleaned_data["time_limit"]


@admin.register(Campaign)
class CampaignAdmin(RecordAdmin):
    form = CampaignForm
    list_display = (*SETTINGS, "progress", "created_at")
    search_fields = ("name",)
    autocomplete_fields = ("problems",)
    actions = ["cancel"]
    deletable = True

    def get_queryset(self, request: HttpRequest) -> QuerySet[Campaign]:
        return Campaign.objects.annotate(
            started=Count("runs"),
            going=Count("runs", filter=Q(runs__ended_at=None)),
            done=Sum("runs__trials_done", default=0),
            total=Sum("runs__trials_total", default=0),
        ).order_by("-pk")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return (*SETTINGS, "progress" if obj else "problems")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*SETTINGS[1:], "progress"] if obj else []

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"problems": request.session.pop(CHOSEN_PROBLEMS, [])}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return admin.ModelAdmin.has_add_permission(self, request)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if not change:
            start_campaign.enqueue(form.instance.pk)

    def progress(self, campaign: Any) -> str:
        if not campaign.started and not campaign.cancelled:
            return "Waiting for a worker"
        state = "Cancelled" if campaign.cancelled else "Running" if campaign.going else "Finished"
        trials = f"{campaign.done:,} of {campaign.total:,} trials"
        text = f"{state}: {trials} in {counted(campaign.started, 'run')}"
        return list_link("runs_run", text, campaigns__id__exact=campaign.pk)

    @admin.action(description="Cancel", permissions=["change"])
    def cancel(self, request: HttpRequest, chosen: QuerySet[Campaign]) -> None:
        for campaign in chosen:
            campaigns.cancel(campaign)
        self.message_user(request, "Cancelled. What was measured is kept.")
