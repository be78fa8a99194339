groups:
  - name: arcwatch-plans
    rules:
      # No `for`: the verdict is a proof, and warning early is the point.
      - alert: ArcwatchPlanInconsistent
        expr: max by (network) (arcwatch_verdict{verdict="inconsistent"}) > 0
        labels: { severity: critical }
        annotations:
          summary: The plan of {{ $labels.network }} cannot be met. Its page says why.

      # No `for`: a warning is raised and cleared at different risks, so it does not flicker.
      - alert: ArcwatchDueDateAtRisk
        expr: max by (network) (arcwatch_open_warnings) > 0
        labels: { severity: warning }
        annotations:
          summary: A due date in {{ $labels.network }} will probably be missed. Its page says where time is lost.

      - alert: ArcwatchVerdictUnknown
        expr: max by (network) (arcwatch_verdict{verdict="unknown"}) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Search finds no solution for {{ $labels.network }} in time. Raise its search_budget.

  - name: arcwatch-daemon
    rules:
      - alert: ArcwatchDown
        expr: up{job="arcwatch"} == 0 or absent(up{job="arcwatch"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A daemon cannot be scraped, so its plans may not be watched.

      # A standby is meant to have no connection.
      - alert: ArcwatchBrokerDown
        expr: arcwatch_broker_connected == 0 and on (job, instance) arcwatch_role{role="leader"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has no connection to its broker."

      - alert: ArcwatchBacklog
        expr: arcwatch_inbox_depth > 500 or arcwatch_outbox_depth > 5000
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is not keeping up, so its warnings come late."

      - alert: ArcwatchForecastsCostly
        expr: rate(arcwatch_forecast_seconds_sum[10m]) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Forecasts take over half of the time of {{ $labels.instance }}. Raise forecast_every.

      - alert: ArcwatchStalled
        expr: arcwatch_oldest_event_wait_seconds > 10
        labels: { severity: critical }
        annotations:
          summary: Events are stuck in {{ $labels.instance }}. Its engine or its store is slow or frozen.

      - alert: ArcwatchNetworkSetAside
        expr: arcwatch_networks_set_aside > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot restore a network, and rejects its events."

      - alert: ArcwatchClockPaused
        expr: arcwatch_paused_clocks > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A wall clock's ticks keep failing in {{ $labels.instance }}, so overdue work raises no alert.

      - alert: ArcwatchShortSession
        expr: arcwatch_broker_session_expiry_seconds < 600
        labels: { severity: warning }
        annotations:
          summary: The broker keeps events for {{ $labels.instance }} only briefly, so a restart can lose some.

      # These counters often rise as a daemon starts, before the first scrape, where `increase` sees nothing. So a
      # count also fires if it has no earlier sample, or if its process is new.
      - alert: ArcwatchMissedEvents
        expr: >-
          increase(arcwatch_missed_events_total[10m]) > 0
          or (arcwatch_missed_events_total > 0 unless arcwatch_missed_events_total offset 10m)
          or (arcwatch_missed_events_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: { severity: warning }
        annotations:
          summary: Events were lost before they reached {{ $labels.instance }}.

      - alert: ArcwatchSessionLost
        expr: >-
          increase(arcwatch_broker_sessions_lost_total[10m]) > 0
          or (arcwatch_broker_sessions_lost_total > 0 unless arcwatch_broker_sessions_lost_total offset 10m)
          or (arcwatch_broker_sessions_lost_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: { severity: warning }
        annotations:
          summary: The broker forgot the session of {{ $labels.instance }}, and any events that waited in it.

      - alert: ArcwatchSessionTakenOver
        expr: >-
          increase(arcwatch_broker_session_takeovers_total[10m]) > 0
          or (arcwatch_broker_session_takeovers_total > 0 unless arcwatch_broker_session_takeovers_total offset 10m)
          or (arcwatch_broker_session_takeovers_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: { severity: warning }
        annotations:
          summary: Another client has used the MQTT session of {{ $labels.instance }}, and may have taken events.

      - alert: ArcwatchPublishesRefused
        expr: >-
          increase(arcwatch_publishes_refused_total[10m]) > 0
          or (arcwatch_publishes_refused_total > 0 unless arcwatch_publishes_refused_total offset 10m)
          or (arcwatch_publishes_refused_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: { severity: warning }
        annotations:
          summary: The broker refuses messages of {{ $labels.instance }}, so subscribers miss them.

      - alert: ArcwatchEngineFault
        expr: >-
          increase(arcwatch_engine_faults_total[1h]) > 0
          or (arcwatch_engine_faults_total > 0 unless arcwatch_engine_faults_total offset 1h)
          or (arcwatch_engine_faults_total > 0 and on (job, instance) time() - process_start_time_seconds < 3600)
        labels: { severity: warning }
        annotations:
          summary: An event hit a bug in {{ $labels.instance }} and was rejected. Its log has the event.

      - alert: ArcwatchPublishesHeldUp
        expr: increase(arcwatch_publishes_retried_total[30s]) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The broker keeps putting off the results of {{ $labels.instance }}. Check its quotas.

      # One failure leaves the window before `for` is over.
      - alert: ArcwatchCommitsFailing
        expr: increase(arcwatch_commit_failures_total[1m]) > 0
        for: 90s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot write to its store and acknowledges nothing."
