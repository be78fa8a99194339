import click
import pytest
from click.testing import CliRunner

from arcwatch.monitor.connection import Broker, Topics, broker_options, check_network


@pytest.mark.parametrize(
    ("url", "shown", "transport"),
    [
        (None, "mqtt://127.0.0.1:1883", "tcp"),
        ("plant:1884", "mqtt://plant:1884", "tcp"),
        ("mqtts://plant", "mqtts://plant:8883", "tcp"),
        ("ws://[::1]:9001/mq", "ws://[::1]:9001", "websockets"),
    ],
)
def test_a_url_gives_host_port_and_transport(url, shown, transport):
    broker = Broker.from_url(url)
    assert (broker.url, broker.transport, broker.named) == (shown, transport, url is not None)


def test_a_password_is_never_shown():
    broker = Broker.from_url("mqtt://ann:s%40cret@plant")
    assert (broker.username, broker.password) == ("ann", "s@cret")
    assert "cret" not in repr(broker) + broker.url
    for url in ("http://ann:secret@plant", "mqtt://ann:secret@plant:port", "mqtt://:secret@plant"):
        with pytest.raises(ValueError) as caught:
            Broker.from_url(url)
        assert "secret" not in str(caught.value)


@pytest.mark.parametrize("field", ["prefix", "username", "password"])
@pytest.mark.parametrize("text", ["caf\udce9", "x" * 70_000], ids=["not UTF-8", "too long"])
def test_text_that_no_packet_can_carry_is_refused_unquoted(field, text):
    with pytest.raises(ValueError, match=field[:4]) as caught:
        Broker.from_url("mqtt://plant", **{"username": "ann", field: text})
    assert text[:3] not in str(caught.value)


def test_a_certificate_for_a_connection_without_tls_is_refused():
    with pytest.raises(ValueError, match="mqtts://"):
        Broker.from_url("mqtt://plant", ca_file=__file__)
    with pytest.raises(ValueError, match="cannot load"):
        Broker.from_url("mqtts://plant", ca_file=__file__)


def test_the_password_comes_from_its_file_or_else_the_environment(tmp_path):
    @click.command()
    @broker_options()
    def command(broker):
        click.echo(broker.password)

    (tmp_path / "secret").write_bytes(b"\xef\xbb\xbffrom file \r\n")
    runner = CliRunner(env={"ARCWATCH_PASSWORD": "from environment"})
    assert runner.invoke(command, ["--username", "ann"]).output == "from environment\n"
    with_file = ["--username", "ann", "--password-file", str(tmp_path / "secret")]
    assert runner.invoke(command, with_file).output == "from file \n"


def test_only_topics_under_the_prefix_belong_to_a_network():
    topics = Topics("plant 7/aw")
    assert topics.parse(topics.of("line1", "events")) == ("line1", "events")
    assert [topics.parse(t) for t in (topics.daemon("events"), "plant 7/aw/a/b/events", "x/events")] == [
        None
    ] * 3


@pytest.mark.parametrize("name", ["", "a/b", "+", "#", "_daemons", "a\0", "x" * 201])
def test_a_name_that_would_change_a_topic_is_refused(name):
    with pytest.raises(ValueError, match="cannot name a network"):
        check_network(name)
