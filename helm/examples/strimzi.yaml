# Beside a Strimzi cluster named "market" with a SCRAM listener, under KEDA and the Prometheus Operator.
kafka:
  brokers: [market-kafka-bootstrap:9093] # in the release's namespace; from another, market-kafka-bootstrap.NAMESPACE.svc:9093
  topicPrefix: prod.
  tls: {caSecret: market-cluster-ca-cert}
  sasl: {mechanism: scram-sha-512}
strimzi: {cluster: market, topics: true, users: true}
topics: {tradesPartitions: 12, familyPartitions: 3}
keda: {enabled: true}
dailyFiles: {existingClaim: index-files}
otlp: {endpoint: "http://jaeger.observability:4317", protocol: grpc, metrics: false}
board:
  enabled: true
  tokenSecret: board-token
  ingress: {host: indices.example.com, className: traefik, tlsSecret: indices-tls}
monitoring:
  labels: {release: prometheus}
  podMonitor: {enabled: true}
  alerts: {enabled: true, runbookURL: "https://docs.example.com/divisor/operations"}
  dashboard: {enabled: true}
networkPolicy:
  metricsFrom:
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
