# A hosted Kafka with OAuth, whose topics and schemas somebody else creates, and daily files in a bucket.
image: {repository: registry.example.com/divisor, pullSecrets: [registry]}
kafka:
  brokers: [a.kafka.example.com:9092, b.kafka.example.com:9092]
  tls: {enabled: true}
  sasl:
    mechanism: oauthbearer
    oauth:
      tokenURL: https://login.example.com/token
      scopes: [kafka]
      extensions: [logicalCluster=lkc-123, identityPoolId=pool-abc]
  account: {user: divisor, secret: divisor-client}
  accounts:
    operator: {user: divisor-operator, secret: divisor-operator-client}
topics: {create: false}
registry: {url: "https://schemas.example.com:8081", user: divisor, passwordSecret: schemas, lookupOnly: true}
dailyFiles: {bucket: "s3://index-files/prod?region=eu-west-3", credentialsSecret: bucket}
keda: {enabled: true}
workload:
  nodeSelector: {pool: market-data}
  tolerations: [{key: market-data, operator: Exists}]
  priorityClassName: high
stages:
  price-calculator:
    replicas: 3
    resources: {requests: {cpu: 2, memory: 2Gi}, limits: {memory: 4Gi}}
    env: [{name: DIVISOR_SNAPSHOT_INTERVAL, value: 2m}]
