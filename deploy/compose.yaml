# Mosquitto, arcwatch, Prometheus and Grafana. Copy .env.example to .env, fill it in, then:
#   docker compose up --detach
name: arcwatch

services:
  mosquitto:
    image: eclipse-mosquitto:2.0
    restart: unless-stopped
    command: [sh, /etc/mosquitto/start.sh]
    environment:
      DAEMON_PASSWORD: ${DAEMON_PASSWORD:?set it in .env}
      DEVICE_PASSWORD: ${DEVICE_PASSWORD:?set it in .env}
      READER_PASSWORD: ${READER_PASSWORD:?set it in .env}
    ports: ["${LISTEN:-127.0.0.1}:1883:1883"]
    volumes:
      - ./mosquitto/start.sh:/etc/mosquitto/start.sh:ro
      - ./mosquitto/container.conf:/etc/mosquitto/mosquitto.conf:ro
      - ./mosquitto/arcwatch.conf:/etc/mosquitto/conf.d/arcwatch.conf:ro
      - ./mosquitto/arcwatch.acl:/etc/mosquitto/arcwatch.acl:ro
      - mosquitto:/mosquitto/data

  arcwatch:
    build: { context: .., dockerfile: deploy/Dockerfile }
    image: arcwatch:latest
    pull_policy: build
    restart: unless-stopped
    depends_on: [mosquitto]
    init: true
    stop_grace_period: 60s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      ARCWATCH_BROKER: mqtt://mosquitto:1883
      ARCWATCH_USERNAME: arcwatch
      ARCWATCH_PASSWORD: ${DAEMON_PASSWORD:?set it in .env}
      ARCWATCH_HTTP_TOKEN: ${HTTP_TOKEN:?set it in .env}
    ports: ["${LISTEN:-127.0.0.1}:9780:9780"]
    volumes:
      - arcwatch:/data

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    secrets: [http_token]
    ports: ["127.0.0.1:9090:9090"] # it has no login, so LISTEN does not open it
    volumes:
      - ./prometheus/container.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/rules.yml:/etc/prometheus/rules.yml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    depends_on: [prometheus]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/arcwatch.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    ports: ["${LISTEN:-127.0.0.1}:3000:3000"]
    volumes:
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

secrets:
  http_token: { environment: HTTP_TOKEN }

volumes:
  mosquitto:
  arcwatch:
  prometheus:
  grafana:
