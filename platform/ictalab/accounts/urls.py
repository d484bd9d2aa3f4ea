from django.contrib.auth.views import LogoutView
from django.urls import path

from ictalab.accounts.views import account, passwords, sign_in, sign_on, teams

app_name = "accounts"
urlpatterns = [
    path("sign-in/", sign_in.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", sign_in.enter_code, name="second-step"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("session/", sign_in.session, name="session"),
    path("sign-on/", sign_on.start, name="sign-on"),
    path("sign-on/return/", sign_on.come_back, name="sign-on-return"),
    path("password/", passwords.ChangePassword.as_view(), name="password"),
    path("password/forgotten/", passwords.forgotten, name="forgotten-password"),
    path(
        "password/reset/<slug:uidb64>/<slug:token>/",
        passwords.ResetPassword.as_view(),
        name="reset",
    ),
    path("account/", account.overview, name="account"),
    path("account/two-step/", account.turn_on_second_step, name="turn-on-second-step"),
    path(
        "account/two-step/off/",
        account.change_second_step,
        {"turn_off": True},
        name="turn-off-second-step",
    ),
    path(
        "account/two-step/recovery-codes/",
        account.change_second_step,
        {"turn_off": False},
        name="new-recovery-codes",
    ),
    path("account/sign-on/", sign_on.connect, name="connect-sign-on"),
    path("account/sign-on/disconnect/", sign_on.disconnect, name="disconnect-sign-on"),
    path("account/tokens/", account.token_list, name="tokens"),
    path("account/tokens/<uuid:token_id>/revoke/", account.revoke_token, name="revoke-token"),
    path("join/<slug:secret>/", teams.join, name="join"),
    path("teams/", teams.team_list, name="teams"),
    path("teams/<uuid:team_id>/", teams.team_detail, name="team"),
    path("teams/<uuid:team_id>/settings/", teams.change_team, name="change-team"),
    path("teams/<uuid:team_id>/invite/", teams.invite, name="invite"),
    path("invitations/<uuid:invitation_id>/withdraw/", teams.withdraw_invitation, name="withdraw"),
    path("members/<uuid:membership_id>/role/", teams.change_role, name="change-role"),
    path("members/<uuid:membership_id>/remove/", teams.remove_member, name="remove-member"),
    path("members/<uuid:membership_id>/reset-link/", teams.reset_link, name="reset-link"),
]
