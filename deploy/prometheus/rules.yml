groups:
  - name: arcwatch-plans
    rules:
      # No `for`: the verdict is a proof, and warning early is the point.
      - alert: ArcwatchPlanInconsistent
        expr: max by (network) (arcwatch_verdict{verdict="inconsistent"}) > 0
        labels: { severity: critical }
        annotations:
          summary: The plan of {{ $labels.network }} cannot be met. Its page says why.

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

      - alert: ArcwatchMissedEvents
        expr: increase(arcwatch_missed_events_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Events were lost before they reached {{ $labels.instance }}.

      - alert: ArcwatchSessionLost
        expr: increase(arcwatch_broker_sessions_lost_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: The broker forgot the session of {{ $labels.instance }}, and any events that waited in it.

      # One failure leaves the window before `for` is over.
      - alert: ArcwatchCommitsFailing
        expr: increase(arcwatch_commit_failures_total[1m]) > 0
        for: 90s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot write to its store and acknowledges nothing."

      - alert: ArcwatchEngineFault
        expr: increase(arcwatch_engine_faults_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: An event hit a bug in {{ $labels.instance }} and was rejected. Its log has the event.
