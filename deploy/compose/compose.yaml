# A whole deployment on one machine, with a made-up market: "make compose-up" builds the image and starts it.
# Nothing here has a password, so every port is published on loopback only.
#
#   board 8080    Jaeger 16686    Grafana 3000    Prometheus 9090    Kafka 9092

x-divisor: &divisor
  image: divisor:local
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  environment:
    DIVISOR_BROKERS: kafka:19092
  depends_on:
    topics: {condition: service_completed_successfully}

x-stage: &stage
  <<: *divisor
  stop_grace_period: 30s
  environment: &stage-environment
    DIVISOR_BROKERS: kafka:19092
    DIVISOR_LISTEN: ":8080"
    OTEL_EXPORTER_OTLP_ENDPOINT: http://jaeger:4318
    OTEL_METRICS_EXPORTER: none

services:
  kafka:
    image: apache/kafka:4.4.0
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 15s
      timeout: 30s
      start_period: 2m

  topics:
    <<: *divisor
    command: [divisor, topics, create]
    restart: on-failure
    depends_on:
      kafka: {condition: service_healthy}

  fx-normaliser:
    <<: *stage
    command: [fx-normaliser]
  price-calculator:
    <<: *stage
    command: [price-calculator]
  return-derivator:
    <<: *stage
    command: [return-derivator]
  decrement-derivator:
    <<: *stage
    command: [decrement-derivator]
  closing-publisher:
    <<: *stage
    command: [closing-publisher]
    volumes: ["files:/var/lib/divisor/files"]
    environment:
      <<: *stage-environment
      DIVISOR_FILES: /var/lib/divisor/files

  # It loads the pipelines and some days of history, then trades during Paris hours.
  feed:
    <<: *divisor
    command: [divisor, simulate, --live]

  board:
    <<: *divisor
    command: [divisor, serve]
    environment:
      DIVISOR_BROKERS: kafka:19092
      DIVISOR_BOARD_LISTEN: ":8080"
    ports: ["127.0.0.1:8080:8080"]

  jaeger:
    image: jaegertracing/all-in-one:1.75.0
    command: ["--memory.max-traces=20000", "--collector.otlp.http.host-port=0.0.0.0:4318"]
    ports: ["127.0.0.1:16686:16686"]

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../../helm/divisor/monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro

  grafana:
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/divisor.json
    volumes:
      - ./grafana-datasources.yaml:/etc/grafana/provisioning/datasources/divisor.yaml:ro
      - ../../helm/divisor/monitoring/dashboard.json:/etc/grafana/divisor.json:ro

volumes:
  kafka:
  files:
