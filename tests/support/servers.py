"""Real servers on free loopback ports. Each is a context manager that starts and ends it."""

import getpass
import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.waiting import PATIENCE_SECONDS, wait_for

TUNED_MOSQUITTO = """
persistence true
max_queued_messages 200000
max_inflight_messages 1000
set_tcp_nodelay true
"""


def program(name, *folders):
    """Its path. If it is absent the test is skipped, or fails in CI."""
    path = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"], "/usr/sbin"]))
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")
    return path


def free_port():
    """Below the range that the system hands out, so that it stays free while its server restarts."""
    while True:
        port = random.SystemRandom().randrange(12_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    """A process whose output goes to `log`."""

    process = None
    stop_signal = signal.SIGTERM

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        self.kill()

    def launch(self, command, **options):
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen(
                list(map(str, command)), stdin=subprocess.DEVNULL, stdout=log, stderr=log, **options
            )

    def wait_until(self, condition, what, seconds=PATIENCE_SECONDS):
        def check():
            assert self.process.poll() is None, f"it exited with {self.process.returncode}:\n{self.output()}"
            return condition()

        return wait_for(check, lambda: f"{what}:\n{self.output()[-3000:]}", seconds)

    def output(self):
        return self.log.read_text(errors="replace")

    def stop(self):
        """In an orderly way. Returns the exit code."""
        self.process.send_signal(self.stop_signal)
        return self.process.wait(90)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()


class Mosquitto(Server):
    """`settings` are lines for its configuration, after the listener on `port`."""

    def __init__(self, folder, settings="", tuned=True, anonymous=True):
        self.folder = Path(tempfile.mkdtemp(prefix="mosquitto-", dir=folder))
        self.log = self.folder / "log"
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._configuration = self.folder / "mosquitto.conf"
        self._configuration.write_text(
            f"user {getpass.getuser()}\npersistence_location {self.folder}/\n"
            f"{TUNED_MOSQUITTO if tuned else ''}\n"
            f"allow_anonymous {str(anonymous).lower()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )

    def start(self):
        self.launch([program("mosquitto"), "-c", self._configuration])
        self.wait_until(lambda: is_listening(self.port), "Mosquitto")
        return self

    def restart(self):
        self.stop()
        self.start()


class Postgres(Server):
    """A cluster of its own. `new_database()` gives the URL of an empty database in it."""

    stop_signal = signal.SIGINT  # the fast shutdown

    def __init__(self, durable=False, replica_of=None):
        versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self._bin = Path(program("initdb", *versions)).resolve().parent
        self._durable = durable
        # It refuses to run as root, and another user cannot enter pytest's folders.
        self._user = {"user": "nobody", "extra_groups": [], "cwd": "/"} if os.geteuid() == 0 else {}
        self.folder = Path(tempfile.mkdtemp(prefix="arcwatch-postgres-"))
        if self._user:
            shutil.chown(self.folder, "nobody")
        self.log = self.folder / "log"
        self.port = free_port()
        self._databases = 0
        initdb = [
            self._bin / "initdb",
            "-D",
            self.folder / "data",
            "-U",
            "arcwatch",
            "-A",
            "trust",
            "-E",
            "UTF8",
        ]
        command = [*initdb, "--no-sync", "--no-locale"]
        if replica_of is not None:
            source = ["-h", "127.0.0.1", "-p", str(replica_of.port), "-U", "arcwatch", "-c", "fast"]
            command = [self._bin / "pg_basebackup", *source, "-D", self.folder / "data", "-R", "--no-sync"]
        subprocess.run(command, check=True, capture_output=True, **self._user)

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        options = ["-h", "127.0.0.1", "-p", self.port, "-k", "", "-c", f"fsync={self._durable}"]
        self.launch([self._bin / "postgres", "-D", self.folder / "data", *options], **self._user)
        is_ready = [self._bin / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self.port), "-U", "arcwatch"]
        self.wait_until(lambda: subprocess.run([*is_ready, "-d", "postgres"]).returncode == 0, "PostgreSQL")
        return self

    def kill(self):
        """With no checkpoint, as in a crash."""
        if self.process is not None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()

    def run(self, *statements):
        """The rows of the last one."""
        import psycopg

        url = f"postgresql://arcwatch@127.0.0.1:{self.port}/postgres"
        with psycopg.connect(url, autocommit=True) as connection:
            cursor = [connection.execute(statement) for statement in statements][-1]
            return cursor.fetchall() if cursor.description else []

    def new_database(self, options=""):
        self._databases += 1
        self.run(f"CREATE DATABASE store{self._databases} {options}")
        return f"postgresql://arcwatch@127.0.0.1:{self.port}/store{self._databases}"


class RabbitMq(Server):
    """One node with the MQTT plugin on `port`, and a port mapper of its own."""

    def __init__(self, folder):
        self.folder = Path(tempfile.mkdtemp(prefix="rabbitmq-", dir=folder))
        self.log = self.folder / "log"
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._mapper = None

    def start(self):
        server, mapper_port = program("rabbitmq-server", "/usr/lib/rabbitmq/bin"), free_port()
        (self.folder / "plugins").write_text("[rabbitmq_mqtt].")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
            "distribution.listener.interface = 127.0.0.1\n"
        )
        settings = {
            "HOME": self.folder,
            "ERL_EPMD_PORT": mapper_port,
            "RABBITMQ_NODENAME": "test@localhost",
            "RABBITMQ_DIST_PORT": free_port(),
            "RABBITMQ_CONFIG_FILE": self.folder / "rabbitmq.conf",
            "RABBITMQ_ENABLED_PLUGINS_FILE": self.folder / "plugins",
            "RABBITMQ_MNESIA_BASE": self.folder / "data",
            "RABBITMQ_LOG_BASE": self.folder,
            "RABBITMQ_LOGS": "-",
            "RABBITMQ_ALLOW_INPUT": "true",  # the script then becomes the server, and leaves no child behind
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-noinput -start_epmd false +S 1 +sbwt none"
            " -kernel inet_dist_use_interface {127,0,0,1}",
        }
        self._mapper = subprocess.Popen([program("epmd"), "-address", "127.0.0.1", "-port", str(mapper_port)])
        wait_for(lambda: is_listening(mapper_port), "epmd")
        self.launch([server], env=os.environ | {name: str(value) for name, value in settings.items()})
        # It starts so slowly that a busy machine needs over a minute.
        self.wait_until(lambda: "Server startup complete" in self.output(), "RabbitMQ", 5 * PATIENCE_SECONDS)
        return self

    def kill(self):
        super().kill()
        if self._mapper is not None:
            self._mapper.kill()
            self._mapper.wait()


class NatsNode(Server):
    """One node of a cluster that serves MQTT on `port`. `nats_cluster` makes them."""

    def __init__(self, folder, number, route_ports):
        self.folder = Path(tempfile.mkdtemp(prefix="nats-", dir=folder))
        self.log = self.folder / "log"
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        routes = ", ".join(f'"nats://127.0.0.1:{port}"' for port in route_ports)
        (self.folder / "nats.conf").write_text(
            f'server_name: node{number}\nlisten: "127.0.0.1:{free_port()}"\n'
            f'jetstream {{ store_dir: "{self.folder}" }}\n'
            f'cluster {{ name: plant, listen: "127.0.0.1:{route_ports[number]}", routes: [{routes}] }}\n'
            f'mqtt {{ listen: "127.0.0.1:{self.port}", ack_wait: "5s" }}\n'
        )

    def start(self):
        self.launch([program("nats-server"), "-c", self.folder / "nats.conf"])
        self.wait_until(lambda: is_listening(self.port), "nats-server")
        return self


def nats_cluster(folder, size=3):
    route_ports = [free_port() for _ in range(size)]
    return [NatsNode(folder, number, route_ports) for number in range(size)]
