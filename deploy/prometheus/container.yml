# For the Prometheus in compose.yaml.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: arcwatch
    static_configs:
      - targets: ["arcwatch:9780"]
    authorization:
      credentials_file: /run/secrets/http_token
