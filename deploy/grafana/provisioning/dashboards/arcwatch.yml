apiVersion: 1
providers:
  - name: arcwatch
    type: file
    options:
      path: /etc/grafana/dashboards
