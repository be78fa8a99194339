# Run with: promtool test rules rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 15s

tests:
  - name: an inconsistent plan fires at once, and stops when it is repaired
    interval: 1m
    input_series:
      - { series: 'arcwatch_verdict{network="line",verdict="inconsistent"}', values: 0 1 0 }
      - { series: 'arcwatch_verdict{network="line",verdict="consistent"}', values: 1 0 1 }
    alert_rule_test:
      - { alertname: ArcwatchPlanInconsistent, eval_time: 0m }
      - alertname: ArcwatchPlanInconsistent
        eval_time: 1m
        exp_alerts:
          - exp_labels: { network: line, severity: critical }
            exp_annotations: { summary: The plan of line cannot be met. Its page says why. }
      - { alertname: ArcwatchPlanInconsistent, eval_time: 2m }

  - name: an unknown verdict fires only when it lasts
    interval: 1m
    input_series:
      - { series: 'arcwatch_verdict{network="line",verdict="unknown"}', values: 1x10 }
    alert_rule_test:
      - { alertname: ArcwatchVerdictUnknown, eval_time: 4m }
      - alertname: ArcwatchVerdictUnknown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { network: line, severity: warning }
            exp_annotations: { summary: Search finds no solution for line in time. Raise its search_budget. }

  - name: a daemon that is down fires, but not one that restarts
    interval: 30s
    input_series:
      - { series: 'up{job="arcwatch",instance="a"}', values: 1 0 1 0x5 }
    alert_rule_test:
      - { alertname: ArcwatchDown, eval_time: 45s }
      - alertname: ArcwatchDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { job: arcwatch, instance: a, severity: critical }
            exp_annotations: &down { summary: "A daemon cannot be scraped, so its plans may not be watched." }

  - name: a daemon that is not even a target fires
    interval: 1m
    alert_rule_test:
      - alertname: ArcwatchDown
        eval_time: 2m
        exp_alerts:
          - { exp_labels: { job: arcwatch, severity: critical }, exp_annotations: *down }

  - name: a leader with no broker fires, but not a standby
    interval: 1m
    input_series:
      - { series: 'arcwatch_broker_connected{instance="a"}', values: 0x3 }
      - { series: 'arcwatch_role{instance="a",role="leader"}', values: 1x3 }
      - { series: 'arcwatch_broker_connected{instance="b"}', values: 0x3 }
      - { series: 'arcwatch_role{instance="b",role="leader"}', values: 0x3 }
    alert_rule_test:
      - alertname: ArcwatchBrokerDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: a has no connection to its broker. }

  - name: a lasting backlog fires, but not a burst
    interval: 1m
    input_series:
      - { series: 'arcwatch_inbox_depth{instance="a"}', values: 900x4 }
      - { series: 'arcwatch_inbox_depth{instance="b"}', values: 0 0 0 900 0 }
      - { series: 'arcwatch_outbox_depth{instance="c"}', values: 9000x4 }
    alert_rule_test:
      - alertname: ArcwatchBacklog
        eval_time: 3m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "a is not keeping up, so its warnings come late." }
          - exp_labels: { instance: c, severity: warning }
            exp_annotations: { summary: "c is not keeping up, so its warnings come late." }

  - name: losses and faults fire for a while
    interval: 1m
    input_series:
      - { series: 'arcwatch_missed_events_total{instance="a"}', values: 0 0 3x20 }
      - { series: 'arcwatch_broker_sessions_lost_total{instance="a"}', values: 0 0 1x20 }
      - { series: 'arcwatch_engine_faults_total{instance="a"}', values: 0 0 1x20 }
    alert_rule_test:
      - { alertname: ArcwatchMissedEvents, eval_time: 1m }
      - alertname: ArcwatchMissedEvents
        eval_time: 3m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: Events were lost before they reached a. }
      - { alertname: ArcwatchMissedEvents, eval_time: 15m }
      - alertname: ArcwatchSessionLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "The broker forgot the session of a, and any events that waited in it." }
      - alertname: ArcwatchEngineFault
        eval_time: 3m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: An event hit a bug in a and was rejected. Its log has the event. }

  - name: commits that keep failing fire, but not a single failure
    interval: 15s
    input_series:
      - { series: 'arcwatch_commit_failures_total{instance="a"}', values: 0+5x20 }
      - { series: 'arcwatch_commit_failures_total{instance="b"}', values: 0x5 1x15 }
    alert_rule_test:
      - alertname: ArcwatchCommitsFailing
        eval_time: 2m
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: a cannot write to its store and acknowledges nothing. }

  - name: a count that is there at the first scrape after a long outage fires, for a while
    interval: 1m
    input_series:
      - { series: 'arcwatch_missed_events_total{instance="a"}', values: 0 _x59 3x30 }
      - { series: 'arcwatch_broker_sessions_lost_total{instance="a"}', values: 0 _x59 1x30 }
      - { series: 'arcwatch_broker_session_takeovers_total{instance="a"}', values: 0 _x59 1x30 }
      - { series: 'arcwatch_publishes_refused_total{instance="a"}', values: 0 _x59 1x30 }
    alert_rule_test:
      - alertname: ArcwatchMissedEvents
        eval_time: 61m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "Events were lost before they reached a." }
      - alertname: ArcwatchSessionLost
        eval_time: 61m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "The broker forgot the session of a, and any events that waited in it." }
      - alertname: ArcwatchSessionTakenOver
        eval_time: 61m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "Another client has used the MQTT session of a, and may have taken events." }
      - alertname: ArcwatchPublishesRefused
        eval_time: 61m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "The broker refuses messages of a, so subscribers miss them." }
      - { alertname: ArcwatchSessionLost, eval_time: 75m }

  - name: a count that a quick restart brings back to its old value fires
    interval: 1m
    input_series:
      - { series: 'arcwatch_broker_sessions_lost_total{instance="a"}', values: 1x60 }
      - { series: 'process_start_time_seconds{instance="a"}', values: 0x29 1800x30 }
    alert_rule_test:
      - { alertname: ArcwatchSessionLost, eval_time: 25m }
      - alertname: ArcwatchSessionLost
        eval_time: 31m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "The broker forgot the session of a, and any events that waited in it." }

  - name: a daemon that runs but does not serve fires, and a healthy one does not
    interval: 15s
    input_series:
      - { series: 'arcwatch_oldest_event_wait_seconds{instance="a"}', values: 0+15x10 }
      - { series: 'arcwatch_oldest_event_wait_seconds{instance="b"}', values: 2x10 }
      - { series: 'arcwatch_networks_set_aside{instance="a"}', values: 1x10 }
      - { series: 'arcwatch_paused_clocks{instance="a"}', values: 1x10 }
      - { series: 'arcwatch_paused_clocks{instance="b"}', values: 0x7 1 0 0 }
      - { series: 'arcwatch_broker_session_expiry_seconds{instance="a"}', values: 0x10 }
      - { series: 'arcwatch_broker_session_expiry_seconds{instance="b"}', values: 86400x10 }
      - { series: 'arcwatch_publishes_retried_total{instance="a"}', values: 0+7x10 }
      - { series: 'arcwatch_publishes_retried_total{instance="b"}', values: 0x6 1x3 }
    alert_rule_test:
      - alertname: ArcwatchStalled
        eval_time: 15s
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: "Events are stuck in a. Its engine or its store is slow or frozen." }
      - alertname: ArcwatchNetworkSetAside
        eval_time: 0s
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: "a cannot restore a network, and rejects its events." }
      - alertname: ArcwatchClockPaused
        eval_time: 2m
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: "A wall clock's ticks keep failing in a, so overdue work raises no alert." }
      - alertname: ArcwatchShortSession
        eval_time: 0s
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: "The broker keeps events for a only briefly, so a restart can lose some." }
      - alertname: ArcwatchPublishesHeldUp
        eval_time: 2m
        exp_alerts:
          - exp_labels: { instance: a, severity: critical }
            exp_annotations: { summary: "The broker keeps putting off the results of a. Check its quotas." }

  - name: an open warning fires at once, and forecasts that crowd out events fire when that lasts
    interval: 1m
    input_series:
      - { series: 'arcwatch_open_warnings{network="line"}', values: 0 2 0 }
      - { series: 'arcwatch_forecast_seconds_sum{instance="a"}', values: 0+45x30 }
      - { series: 'arcwatch_forecast_seconds_sum{instance="b"}', values: 0+5x30 }
    alert_rule_test:
      - alertname: ArcwatchDueDateAtRisk
        eval_time: 1m
        exp_alerts:
          - exp_labels: { network: line, severity: warning }
            exp_annotations: { summary: A due date in line will probably be missed. Its page says where time is lost. }
      - { alertname: ArcwatchDueDateAtRisk, eval_time: 2m }
      - alertname: ArcwatchForecastsCostly
        eval_time: 25m
        exp_alerts:
          - exp_labels: { instance: a, severity: warning }
            exp_annotations: { summary: Forecasts take over half of the time of a. Raise forecast_every. }
