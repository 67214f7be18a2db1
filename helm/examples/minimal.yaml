# A Kafka without TLS or passwords, and the built-in families.
kafka:
  brokers: [kafka.kafka:9092]
