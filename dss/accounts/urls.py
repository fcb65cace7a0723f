from django.contrib.auth.views import LoginView, LogoutView, PasswordResetDoneView
from django.urls import path

from dss.accounts import views

sent = PasswordResetDoneView.as_view(template_name="accounts/password_reset_sent.html")
# No namespace: Django's own views and the admin look these names up.
urlpatterns = [
    path("", views.account, name="account"),
    path("delete/", views.delete, name="account_delete"),
    path("signup/", views.sign_up, name="signup"),
    path("setup/<str:token>/", views.set_up, name="setup"),
    path("login/", LoginView.as_view(template_name="accounts/sign_in.html"), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.ChangePassword.as_view(), name="password_change"),
    path("reset/", views.AskForReset.as_view(), name="password_reset"),
    path("reset/sent/", sent, name="password_reset_done"),
    path("reset/<uidb64>/<token>/", views.Reset.as_view(), name="password_reset_confirm"),
]
