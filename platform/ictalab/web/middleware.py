"""Rules that hold for every page."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from ictal.errors import InputError
from ictalab.web.pages import came_from


class SignInRequired(LoginRequiredMiddleware):
    """Every page needs a signed-in user unless it says otherwise. The API answers for itself."""

    def process_view(
        self, request: HttpRequest, view_func: Callable[..., Any], *arguments: Any
    ) -> HttpResponseBase | None:
        if request.path.startswith("/api/"):
            return None
        refusal = super().process_view(request, view_func, *arguments)
        # The sign-in page must not be swapped into a corner of another one.
        if refusal and request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()
        # Most buttons' addresses cannot be opened, so signing in leads to the button's page.
        if refusal and request.method == "POST":
            return redirect_to_login(came_from(request))
        return refusal


class ExplainBadInput(MiddlewareMixin):
    """Shows an ``InputError`` that no form has caught on the page that the user came from."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, InputError):
            return None
        if request.method == "POST" and (origin := came_from(request)):
            messages.error(request, str(error))
            if "HX-Request" in request.headers:
                return HttpResponseClientRefresh()
            return HttpResponseRedirect(origin)
        return render(request, "400.html", {"problem": str(error)}, status=400)


class RefuseNul(MiddlewareMixin):
    """PostgreSQL's text cannot hold this character, so no view need meet it."""

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        is_api = request.path.startswith("/api/")
        # The API reads a body only once it knows the caller.
        fields = [*request.GET.lists(), *(() if is_api else request.POST.lists())]
        if "\0" not in request.path + "".join(name + "".join(values) for name, values in fields):
            return None
        problem = "Text cannot hold a NUL character."
        if is_api:
            return JsonResponse({"detail": problem}, status=400)
        return render(request, "400.html", {"problem": problem}, status=400)


class KeepOutOfCaches(MiddlewareMixin):
    """After a sign-out, neither the Back button nor the disk shows a team's data."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response
