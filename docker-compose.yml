# Kafka, an agent that exports a recorded disk over NBD, and a worker that fills a store. See docs/containers.md.
x-irbtrace: &irbtrace
  image: ${IRBTRACE_IMAGE:-irbtrace:local}
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than the 15 s that the agent waits for a silent broker.
  stop_grace_period: 30s

x-probe: &probe
  interval: 5s
  timeout: 5s
  retries: 3
  start_period: 90s

services:
  kafka:
    <<: *irbtrace
    build: &build
      context: .
      args:
        BUILD_IMAGE: ${IRBTRACE_BUILD_IMAGE:-maven:3-eclipse-temurin-17}
        JRE_IMAGE: ${IRBTRACE_JRE_IMAGE:-eclipse-temurin:17-jre}
    # A client is sent on to the address that its listener advertises, so containers and the host each need one.
    command:
      - broker
      - --data=/data
      - --bind=0.0.0.0
      - --port=19092
      - --advertise=kafka
      - --set=listeners=HOST://0.0.0.0:9092
      - --set=advertised.listeners=HOST://127.0.0.1:${KAFKA_PORT:-9092}
      - --set=listener.security.protocol.map=HOST:PLAINTEXT
      - --set=log.retention.hours=168
    ports: ["127.0.0.1:${KAFKA_PORT:-9092}:9092"]
    volumes: ["kafka:/data"]
    healthcheck:
      <<: *probe
      # Kafka opens its port last.
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/19092"]

  agent:
    <<: *irbtrace
    pull_policy: never
    command:
      - capture
      - --device=${DEVICE:-ssd}
      - --nbd=0.0.0.0:10809
      - --to=kafka://kafka:19092/disks
      - --spool=/data/spool
    ports: ["127.0.0.1:${NBD_PORT:-10809}:10809"]
    volumes: ["spool:/data"]
    depends_on:
      kafka: {condition: service_healthy}
    healthcheck:
      <<: *probe
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/10809 && read -rn8 -u3 greeting && [[ $$greeting == NBDMAGIC ]]"]

  ingest:
    <<: *irbtrace
    pull_policy: never
    command: [ingest, "kafka://kafka:19092/disks", --store=/data/store, --follow]
    volumes: ["store:/data"]
    depends_on:
      kafka: {condition: service_healthy}
    healthcheck:
      <<: *probe
      # It has an established (01) connection to port 19092 (4A94).
      test: [CMD, grep, -qs, ":4A94 01 ", /proc/net/tcp, /proc/net/tcp6]

volumes:
  kafka:
  spool:
  store:
