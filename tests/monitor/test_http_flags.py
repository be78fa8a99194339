import click
import pytest

from arcwatch.monitor.cli import main


def parsed(command, *flags):
    return main.get_command(None, command).make_context(command, list(map(str, flags))).params


@pytest.mark.parametrize("command", ["run", "demo"])
@pytest.mark.parametrize(
    ("text", "host"),
    [("81", "127.0.0.1"), (":81", "127.0.0.1"), ("http://hall:81", "hall"), ("[::1]:81", "::1")],
)
def test_an_address_without_a_host_is_on_loopback(command, text, host):
    assert parsed(command, "--http", text)["http"] == (host, 81)


@pytest.mark.parametrize("command", ["run", "watch"])
def test_the_token_comes_from_a_file_as_editors_save_it_or_else_the_environment(
    command, tmp_path, monkeypatch
):
    monkeypatch.setenv("ARCWATCH_HTTP_TOKEN", "set\n")
    assert parsed(command)["http_token"] == "set"
    file = tmp_path / "token"
    file.write_bytes(b"\xef\xbb\xbfsaved\r\n")
    assert parsed(command, "--http-token-file", file)["http_token"] == "saved"
    for content in (b"", b"two\nlines", "saved".encode("utf-16")):
        file.write_bytes(content)
        with pytest.raises(click.BadParameter, match="one line of ASCII"):
            parsed(command, "--http-token-file", file)
