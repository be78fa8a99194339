"""Certificates as Mosquitto's manual has them made: with no extensions, and with an encrypted key."""

import asyncio
import ssl
import subprocess

import pytest

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt.transport import open_transport
from support.servers import program

KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for command in (
        f"req -new -x509 {KEY} -nodes -subj /CN=plant -extensions v3_ca -keyout ca.key -out ca.crt",
        f"req -new {KEY} -passout pass:s3cret -subj /CN=localhost -keyout own.key -out own.csr",
        "x509 -req -in own.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out own.crt",
    ):
        subprocess.run([program("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)
    return {"ca_file": f"{folder}/ca.crt", "cert_file": f"{folder}/own.crt", "key_file": f"{folder}/own.key"}


async def test_plain_certificates_an_encrypted_key_and_alpn_work_on_a_strict_python(keys, monkeypatch):
    def strict_context(cafile, create=ssl.create_default_context):  # as from Python 3.13 on
        context = create(cafile=cafile)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    def serve(_, writer):
        writer.write(writer.get_extra_info("ssl_object").selected_alpn_protocol().encode())
        writer.close()

    monkeypatch.setattr(ssl, "create_default_context", strict_context)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(keys["cert_file"], keys["key_file"], "s3cret")
    context.load_verify_locations(keys["ca_file"])
    context.verify_mode = ssl.CERT_REQUIRED
    context.set_alpn_protocols(["x-amzn-mqtt-ca"])
    async with await asyncio.start_server(serve, "127.0.0.1", 0, ssl=context) as server, asyncio.timeout(60):
        port = server.sockets[0].getsockname()[1]
        with pytest.raises(ssl.SSLCertVerificationError):
            await asyncio.open_connection("localhost", port, ssl=strict_context(keys["ca_file"]))
        broker = Broker.from_url(
            f"mqtts://localhost:{port}", key_password="s3cret", alpn="x-amzn-mqtt-ca", **keys
        )
        transport = await open_transport(broker)
        assert await transport.read() == b"x-amzn-mqtt-ca"
        await transport.close()
    assert "s3cret" not in repr(broker)


@pytest.mark.parametrize(
    ("password", "said"), [(None, "own.key is encrypted"), ("wrong", "does not open the key")]
)
def test_an_encrypted_key_without_its_password_is_named(keys, password, said):
    with pytest.raises(ValueError, match=said):
        Broker.from_url("mqtts://localhost", key_password=password, **keys)
