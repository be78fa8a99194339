#!/bin/sh
# Starts the broker in compose.yaml, with the accounts of arcwatch.acl and passwords from the environment.
set -eu
passwords=/etc/mosquitto/arcwatch.passwd
umask 077
rm -f "$passwords"
printf '%s\n' "arcwatch:$DAEMON_PASSWORD" "device:$DEVICE_PASSWORD" "reader:$READER_PASSWORD" >"$passwords"
mosquitto_passwd -U "$passwords"
chown mosquitto:mosquitto "$passwords"
exec mosquitto -c /etc/mosquitto/mosquitto.conf
