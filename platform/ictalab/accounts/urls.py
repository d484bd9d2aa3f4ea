from django.contrib.auth.views import LogoutView
from django.urls import path

from ictalab.accounts import views

app_name = "accounts"
urlpatterns = [
    path("sign-in/", views.SignIn.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/", views.ChangePassword.as_view(), name="password"),
    path("join/<slug:secret>/", views.join, name="join"),
    path("teams/", views.team_list, name="teams"),
    path("teams/<uuid:team_id>/", views.team_detail, name="team"),
    path("teams/<uuid:team_id>/settings/", views.change_team, name="change-team"),
    path("teams/<uuid:team_id>/invite/", views.invite, name="invite"),
    path("invitations/<uuid:invitation_id>/withdraw/", views.withdraw_invitation, name="withdraw"),
    path("members/<uuid:membership_id>/role/", views.change_role, name="change-role"),
    path("members/<uuid:membership_id>/remove/", views.remove_member, name="remove-member"),
]
