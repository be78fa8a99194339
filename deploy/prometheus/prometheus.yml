# For a Prometheus on the daemon's own machine. The rules expect the job's name.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: arcwatch
    static_configs:
      - targets: ["127.0.0.1:9780"]
    # If the daemon has a token:
    # authorization:
    #   credentials_file: /etc/prometheus/arcwatch.token
