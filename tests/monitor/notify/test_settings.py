import subprocess

import pytest

from arcwatch.monitor.notify.receivers import receiver_for
from arcwatch.monitor.notify.settings import read_settings
from support.command import arcwatch
from support.manual import examples
from support.plans import ROOT
from support.servers import program

HOOK = '[receivers.a]\nwebhook = "http://127.0.0.1:1/hush"\n'


def test_the_manuals_settings_are_valid(monkeypatch):
    monkeypatch.setenv("MAIL_PASSWORD", "hush")
    monkeypatch.setenv("ANDON_TOKEN", "hush")
    (text,) = examples("notify.md", "toml")
    settings = read_settings('wait = "1min"\n' + text)
    assert [(r.wait, r.escalate_after) for r in settings.routes][1:3] == [(60, None), (60, 2700)]
    assert settings.routes[1].token == "hush" and "hush" not in repr(settings)
    assert [type(receiver_for(route, {})).__name__.lower() for route in settings.routes] == [
        route.service for route in settings.routes
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "a table for each receiver"),
        ('[[receivers]]\nwebhook = "http://127.0.0.1:1/hush"', "a table for each receiver"),
        ("[receivers.a]\nwebhook = http://127.0.0.1:1/hush", "line 2"),
        ("[receivers.a]\nwait = 0", "exactly one of"),
        ('[receivers.a]\nwebhook = "127.0.0.1/hush"', "receivers.a.webhook: expected an address"),
        ('[receivers.a]\nwebhook = "${NO_SUCH_NAME}"', "no NO_SUCH_NAME"),
        (HOOK + "wait = 5", "with a unit"),
        (HOOK + 'wiat = "5min"', "did you mean 'wait'"),
        (HOOK + 'kinds = ["alarm"]', "none of alert"),
        (HOOK + "groups = []", "leave it out"),
        (HOOK + 'page = "http://127.0.0.1:1"', "no such setting here"),
        (HOOK + 'wait = "1min"\nescalate_after = "1h"', "give only that"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_without_the_address(text, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        read_settings(text)
    assert "hush" not in str(refusal.value)


def test_a_url_that_apprise_does_not_know_is_refused_and_not_shown(tmp_path):
    (path := tmp_path / "notify.toml").write_text('[receivers.a]\napprise = "nosuch://hush"', "utf-16")
    done = arcwatch("notify", "--settings", path, "--trial")
    assert (done.returncode, "receivers.a.apprise" in done.stderr, "hush" in done.stderr) == (2, True, False)


def test_systemd_accepts_the_unit_and_rates_it_as_hardened():
    unit, analyze = ROOT / "deploy/systemd/arcwatch-notify.service", program("systemd-analyze")
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True, check=True)
    assert "arcwatch-notify.service" not in verified.stderr  # an unknown setting only warns
    subprocess.run([analyze, "security", "--offline=true", "--threshold=20", unit], check=True)
