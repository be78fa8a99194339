#!/bin/sh
# A device reports one job with nothing but mosquitto_pub. Arguments, such as -h HOST -p PORT, go to it.
set -e
publish() { mosquitto_pub -q 1 -t arcwatch/press/events -s "$@"; }

echo '{"op":"declare","name":"stamp","kind":"task"}' | publish "$@"
echo '{"op":"observe","var":"stamp.start"}' | publish "$@"   # with no value: the time of arrival
sleep 1                                                      # the press does its work
echo '{"op":"observe","var":"stamp.end"}' | publish "$@"
