"""Django's page of users, which deletes an account as its owner would."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest

from dss.accounts.services import delete_account, lift_pause
from dss.problems.models import Problem

admin.site.unregister(User)


@admin.register(User)
class AccountAdmin(UserAdmin):
    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # Django would load and list every trial.
        names = [f"{one}, with all their problems and runs" for one in objs]
        may_delete_problems = request.user.has_perm("problems.delete_problem")
        needs_more = not may_delete_problems and Problem.objects.filter(owner__in=objs).exists()
        return names, {"users": len(names)}, {"problem"} if needs_more else set(), []

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> Any:
        response = super().user_change_password(request, id, form_url)
        if response.status_code == 302 and (user := self.get_object(request, id)):
            lift_pause(user)
        return response

    def delete_model(self, request: HttpRequest, obj: User) -> None:
        delete_account(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> None:
        for user in list(queryset):
            delete_account(user)
