# Client certificates, on a cluster that picks user ids itself and has its own network policies.
kafka:
  brokers: [kafka.kafka:9093]
  tls: {caSecret: kafka-ca, mutual: true}
  account: {secret: divisor-certificate}
runAs: null
serviceAccount: {create: false}
networkPolicy: {enabled: false}
pipelines: {builtIn: [cac-pme]}
