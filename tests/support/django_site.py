"""A members' area on Django, with its own login view, CSRF checks and sessions.

The login page has an image without a text alternative, and no other page has. So a finding about
that shows that the login page was scored.
"""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

import django
import httpx
from django.conf import settings

PASSWORD = "c0rrect horse&battery"
PAGES = 6
_HEAD = '<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{{ title }}</title>'
_TEMPLATES = {
    "registration/login.html": _HEAD.replace("{{ title }}", "Log in")
    + '</head><body><main><h1>Log in</h1><img src="data:,"><form method="post">{% csrf_token %}'
    '{{ form.as_p }}<button type="submit">Log in</button></form></main></body></html>',
    "page.html": _HEAD + "</head><body><main><h1>{{ title }}</h1><p>For members.</p><ul>"
    '{% for n in numbers %}<li><a href="/page/{{ n }}/">Page {{ n }}</a></li>{% endfor %}'
    '<li><a href="/page/1/delete/">Throw away</a></li><li><a href="/bye/">Abmelden</a></li>'
    '</ul></main><script>fetch("/seen/", { method: "POST" })</script></body></html>',
}
urlpatterns = []


def set_up(folder):
    """Django's settings hold for the whole process."""
    if settings.configured:
        return
    loader = "django.template.loaders.locmem.Loader", _TEMPLATES
    engine = "django.template.backends.django.DjangoTemplates"
    settings.configure(
        SECRET_KEY="only for tests",
        ALLOWED_HOSTS=["127.0.0.1"],
        ROOT_URLCONF=__name__,
        LOGIN_REDIRECT_URL="/",
        TIME_ZONE=None,
        PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": folder / "site.db"}},
        INSTALLED_APPS=[f"django.contrib.{app}" for app in ("auth", "contenttypes", "sessions")],
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.middleware.csrf.CsrfViewMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
        ],
        TEMPLATES=[{"BACKEND": engine, "OPTIONS": {"loaders": [loader]}}],
    )
    django.setup()
    from django.contrib.auth.decorators import login_required
    from django.contrib.auth.models import User
    from django.contrib.auth.views import LoginView
    from django.core.management import call_command
    from django.urls import path

    call_command("migrate", verbosity=0)
    User.objects.create_user("auditor", password=PASSWORD)
    urlpatterns.append(path("accounts/login/", LoginView.as_view()))
    urlpatterns.extend(path(to, login_required(_page)) for to in ("", "page/<int:number>/"))


def _page(request, number=0):
    from django.shortcuts import render

    site = request.META["site"]
    site.served += 1
    if site.served == site.expires_after:
        request.session.set_expiry(-1)
        request.session.save()
        request.session.modified = False  # so the client is not told
    return render(request, "page.html", {"title": f"Page {number}", "numbers": range(1, PAGES)})


@dataclass
class Site:
    expires_after: int | None  # that many members' pages
    url: str = ""
    served: int = 0
    log: list[tuple[str, str]] = field(default_factory=list)  # method and path
    headers: list[str] = field(default_factory=list)

    @property
    def logins(self):
        return self.log.count(("POST", "/accounts/login/"))

    def login_table(self):
        return (
            f'[site."{self.url}".login]\nurl = "/accounts/login/"\nsubmit = "button[type=submit]"\n'
            'fill = { "#id_username" = "auditor", "#id_password" = "${MEMBERS_PASSWORD}" }\n'
        )

    def save_cookies(self, file):
        """Log in as curl would. Gives the session's key."""
        with httpx.Client(base_url=self.url, trust_env=False) as client:
            token = client.get("/accounts/login/").cookies["csrftoken"]
            form = {"username": "auditor", "password": PASSWORD, "csrfmiddlewaretoken": token}
            key = client.post("/accounts/login/", data=form).cookies["sessionid"]
        file.write_text(f"#HttpOnly_127.0.0.1\tFALSE\t/\tFALSE\t0\tsessionid\t{key}\n")
        self.log.clear()
        return key


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True


class _Quiet(WSGIRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def members_area(expires_after=None):
    from django.core.handlers.wsgi import WSGIHandler

    site, handler = Site(expires_after), WSGIHandler()

    def application(environ, start):
        site.log.append((environ["REQUEST_METHOD"], environ["PATH_INFO"]))
        site.headers += (value for name, value in environ.items() if name.startswith("HTTP_"))
        return handler(environ | {"site": site}, start)

    with make_server("127.0.0.1", 0, application, _Server, _Quiet) as server:
        site.url = f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()
