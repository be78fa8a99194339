"""Connects in the newest version of MQTT that the broker speaks."""

from collections.abc import Callable
from dataclasses import replace

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt.link import HungUp, Link, VersionRefused


async def open_link(broker: Broker, new_link: Callable[[Broker], Link]) -> Link:
    """An open link, which `new_link` made. Raises LinkError.

    Some brokers refuse MQTT 5 by hanging up, but so does any broker that is starting or stopping. A hang-up
    therefore counts as a refusal only if it comes again after the broker has accepted 3.1.1.
    """
    if broker.mqtt_version != "5":
        return await _opened(new_link(broker))
    older = replace(broker, mqtt_version="3.1.1")
    try:
        return await _opened(new_link(broker))
    except VersionRefused:
        return await _opened(new_link(older))
    except HungUp:
        trial = new_link(older)
    trial.on_message = lambda *_: None  # they stay unacknowledged, and so come again
    await (await _opened(trial)).close(with_will=False)
    try:
        return await _opened(new_link(broker))
    except (VersionRefused, HungUp):
        return await _opened(new_link(older))


async def _opened(link: Link) -> Link:
    try:
        await link.open()
    except BaseException:
        await link.close(with_will=True)
        raise
    return link
