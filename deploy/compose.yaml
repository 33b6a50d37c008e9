# The demo with its dashboards, at http://localhost:3000:
#
#   docker compose -f deploy/compose.yaml up --build
#
# Ports are published on loopback alone, which is why --insecure will do.
services:
  nfctap:
    build: ..
    command:
      - serve
      - --demo # for a radio: --device=driver=airspy, and the lines below
      - --data-dir=/var/lib/nfctap
      - --grpc=:13560
      - --http=:13561
      - --insecure
      - --allow-host=nfctap
    # device_cgroup_rules: ["c 189:* rw"] # USB, so that a radio can be plugged in again
    # group_add: ["46"]                   # the host's plugdev; the host needs udev/60-nfctap.rules
    volumes:
      - journal:/var/lib/nfctap
      # - /dev/bus/usb:/dev/bus/usb
    ports: ["127.0.0.1:13560:13560", "127.0.0.1:13561:13561"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: {driver: local} # which rotates: the demo prints every frame
    restart: unless-stopped

  prometheus:
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: ${GRAFANA_IMAGE:-grafana/grafana:12.1.0}
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true" # as a viewer
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /usr/share/nfctap/grafana/dashboards/traffic.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/usr/share/nfctap/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

volumes:
  journal:
  metrics:
