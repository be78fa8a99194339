"""Everything with a side effect: commands, MQTT, the journal, metrics and HTTP."""
