# Only kafka.brokers has to be set. An unknown key is an error. Secrets are named here, never given.

nameOverride: "" # leads every object's name; by default the release's name, with "-divisor" unless it has that

image:
  repository: divisor # where you pushed the result of "make image"
  tag: "" # the chart's appVersion by default
  digest: "" # sha256:..., which wins over the tag
  pullPolicy: IfNotPresent
  pullSecrets: [] # names

kafka:
  brokers: [] # HOST:PORT
  topicPrefix: "" # "prod.", say, so that deployments can share a cluster
  passOver: [] # records of garbage to go past, each named as in the error about it
  tls:
    enabled: false # any setting below implies it
    caSecret: "" # the authorities to trust; without it, the image's
    caKey: ca.crt
    serverName: ""
    mutual: false # present the certificate in the account's Secret
  sasl:
    mechanism: "" # plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam
    oauth:
      tokenURL: "" # for the client credentials grant; without it, the account's Secret holds a token
      scopes: []
      extensions: [] # KEY=VALUE, such as Confluent Cloud's logicalCluster and identityPoolId
      caSecret: ""
      caKey: ca.crt
  # The account of every role that has none in accounts. With OAuth, user is the client id.
  account:
    user: ""
    secret: ""
  # An account for each role: the five stages' names, admin and operator (the jobs), board, exporter and standby.
  accounts: {}
  # The keys in an account's Secret. Only those that the settings above need are mounted.
  secretKeys:
    password: password
    cert: tls.crt
    key: tls.key
    token: token
    clientSecret: client-secret
    credentials: credentials # for aws-msk-iam; an account without a Secret uses the pod's role

registry:
  url: "" # a schema registry; without one, records use Avro's single-object encoding
  lookupOnly: false
  user: ""
  passwordSecret: ""
  passwordKey: password
  tokenSecret: "" # holds a bearer token, in place of a user and a password
  tokenKey: token
  oauth: false # send each role's OAuth token for Kafka to the registry too
  headers: [] # NAME=VALUE, such as Confluent Cloud's target-sr-cluster and Confluent-Identity-Pool-Id
  context: "" # the schema context, if not the default one
  caSecret: ""
  caKey: ca.crt
  certSecret: "" # a kubernetes.io/tls Secret, for mutual TLS

# Without a registry: the Avro schemas of feeds that write with their own. fx-normaliser is rolled when they change.
writerSchemas: {} # name: text, as from --set-file writerSchemas.feed=trade.avsc

# familyPartitions holds for the deployment's life. For more tradesPartitions, run `divisor topics grow` first.
topics:
  create: true # if false, or with strimzi.topics, the setup job only checks them
  tradesPartitions: 4
  familyPartitions: 4
  replicationFactor: 0 # 0 is 3, or one on each broker if there are fewer (with strimzi.topics, always 3)

# The setup job writes these into the journal, and runs again whenever they change.
pipelines:
  builtIn: [cac, cac-pme]
  files: {} # name: text, as from --set-file pipelines.files.mine=mine.yaml

clock: wall # or events, for a replay: time then moves only with the data
logLevel: info
deadlines: # how long price-calculator waits for a stalled partition; "0" waits for ever
  level: 30s
  close: 15m

# Where closing-publisher writes the daily files: a bucket or a volume. With neither, it writes none.
dailyFiles:
  bucket: "" # s3://name/folder?region=eu-west-3
  credentialsSecret: ""
  credentialsKey: credentials # a file in the format of ~/.aws/credentials
  existingClaim: "" # must be ReadWriteMany if closing-publisher has several replicas

otlp:
  endpoint: "" # http://collector.observability:4318, say; without it, nothing is exported
  protocol: http/protobuf # or grpc
  traces: true
  metrics: true # false for Jaeger, which takes only traces

# What every pod gets. The same key under a stage, board, export, standby, setup or checkpoints replaces the one here, whole.
workload:
  resources:
    requests: {cpu: 100m, memory: 128Mi}
    limits: {memory: 512Mi}
  env: [] # any other DIVISOR_* or OTEL_* variable, as Kubernetes writes them
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  spreadOver: [topology.kubernetes.io/zone, kubernetes.io/hostname] # topology keys, where the scheduler can

# The user and group of every process. null lets the cluster choose, as OpenShift does.
runAs: 65532

# Replicas beyond the partitions stand by. maxLag is the lag for each replica, in records, that KEDA aims under.
stages:
  fx-normaliser:
    replicas: 2
    maxLag: 100000
    resources:
      requests: {cpu: 500m, memory: 256Mi}
      limits: {memory: 1Gi}
  price-calculator:
    replicas: 2
    maxLag: 1000
    resources:
      requests: {cpu: 500m, memory: 256Mi}
      limits: {memory: 2Gi}
  return-derivator:
    replicas: 2
    maxLag: 100
  decrement-derivator:
    replicas: 2
    maxLag: 100
  closing-publisher:
    replicas: 2
    maxLag: 100

# The job that creates the topics, loads the pipelines and raises the deployment's version.
setup:
  enabled: true
  raiseVersion: true # once every pod is new; false keeps "helm rollback" open
  raiseWait: 30m # how long each try waits for that
  backoffLimit: 10

# The job that writes the checkpoints of spread families, as the role operator. Without such a family it ends at once.
checkpoints:
  enabled: true
  schedule: "30 1 * * *" # any time will do
  resources: # it calculates one whole family at a time
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 2Gi}

# The read-only web page and JSON API.
board:
  enabled: false
  replicas: 1
  tokenSecret: "" # without it, whoever reaches the board can read it
  tokenKey: token
  allowedHosts: [] # names that it answers to, beside those of its Service and Ingress
  service:
    type: ClusterIP
    port: 80
  ingress:
    host: "" # without it, there is no Ingress
    className: ""
    tlsSecret: ""
    annotations: {}

# Keeps a copy of the journal for a second site, with "divisor export --follow".
export:
  to: "" # s3://name/folder?region=eu-west-3, or a folder of existingClaim; without it, there is no copy
  credentialsSecret: "" # as in dailyFiles
  credentialsKey: credentials
  existingClaim: ""

# Makes this release a second site, with "divisor standby". The setup job then only creates the topics.
standby:
  from: "" # the first site's export.to
  fromTopic: "" # or else the topic that MirrorMaker 2 copies the journal to, such as first.journal
  credentialsSecret: ""
  credentialsKey: credentials
  existingClaim: ""

disruptionBudget:
  enabled: true
  maxUnavailable: 1

serviceAccount:
  create: true
  name: ""
  annotations: {}

# Pods may reach DNS, and the ports of the brokers, the registry, the token URL, the collector and the buckets.
# Where such an address names a Service, they may also reach any TCP port in its namespace, since its pods' port may differ.
networkPolicy:
  enabled: true
  egressTo: [] # peers to which those ports are narrowed, with no namespace opened; any address by default
  extraEgress: [] # whole rules: for brokers that advertise other ports than the bootstrap's, say
  metricsFrom: [{namespaceSelector: {}}] # peers; [] admits none
  boardFrom: [{namespaceSelector: {}}]

# Scale each stage on its lag, from its replicas up to its partitions. Needs KEDA, from whose namespace kafka.brokers must resolve.
keda:
  enabled: false
  pollingIntervalSeconds: 15
  scaleDownAfterSeconds: 1800

# Needs Strimzi's Topic and User Operators.
strimzi:
  cluster: ""
  namespace: "" # the one that they watch; the release's by default
  apiVersion: kafka.strimzi.io/v1 # or kafka.strimzi.io/v1beta2
  topics: false # a KafkaTopic for each topic, which "helm uninstall" keeps
  users: false # a KafkaUser with its least privileges for each role; needs scram-sha-512 or mutual TLS

monitoring:
  labels: {} # what your Prometheus selects PodMonitors and PrometheusRules by
  podMonitor:
    enabled: false
    interval: 15s
  alerts:
    enabled: false # needs podMonitor
    disabled: [] # names of alerts to leave out
    runbookURL: "" # where you keep a copy of docs/operations.md
  dashboard:
    enabled: false # a ConfigMap for Grafana's sidecar
    labels: {grafana_dashboard: "1"}
