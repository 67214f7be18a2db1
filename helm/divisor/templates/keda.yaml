{{- if .Values.keda.enabled }}
{{- $topology := .Files.Get "topology.yaml" | fromYaml }}
{{- $kafka := .Values.kafka }}
{{- /* KEDA reads each stage's lag with that stage's own account. These are its names for our variables. */}}
{{- $parameters := dict
  "DIVISOR_SASL_USER" "username" "DIVISOR_SASL_PASSWORD_FILE" "password"
  "DIVISOR_OAUTH_CLIENT_ID" "username" "DIVISOR_OAUTH_CLIENT_SECRET_FILE" "password"
  "DIVISOR_OAUTH_TOKEN_URL" "oauthTokenEndpointUri" "DIVISOR_OAUTH_SCOPES" "scopes" "DIVISOR_OAUTH_EXTENSIONS" "oauthExtensions"
  "DIVISOR_TLS_CA_FILE" "ca" "DIVISOR_TLS_CERT_FILE" "cert" "DIVISOR_TLS_KEY_FILE" "key" }}
{{- $mechanisms := dict "" "none" "plain" "plaintext" "scram-sha-256" "scram_sha256" "scram-sha-512" "scram_sha512" "oauthbearer" "oauthbearer" }}
{{- /* KEDA runs in a namespace of its own, from which the short name of Strimzi's Service does not resolve. */}}
{{- $bootstrap := printf "%s-kafka-bootstrap" .Values.strimzi.cluster }}
{{- $brokers := list }}
{{- range $kafka.brokers }}
  {{- $isShort := hasPrefix (print $bootstrap ":") . }}
  {{- $brokers = append $brokers ($isShort | ternary (printf "%s.%s.svc%s" $bootstrap $.Release.Namespace (trimPrefix $bootstrap .)) .) }}
{{- end }}

{{- range $stage, $wiring := $topology.stages }}
{{- $name := printf "%s-%s" (include "divisor.name" $) $stage }}
{{- $settings := get $.Values.stages $stage }}
{{- $connection := include "divisor.connection" (dict "root" $ "role" $stage) | fromYaml }}
{{- $fromEnv := list }}
{{- $fromSecrets := list }}
{{- range $variable, $parameter := $parameters }}
  {{- if get $connection.env $variable }}
    {{- $fromEnv = append $fromEnv (dict "parameter" $parameter "name" $variable "containerName" $stage) }}
  {{- end }}
  {{- with get $connection.files $variable }}
    {{- $fromSecrets = append $fromSecrets (dict "parameter" $parameter "name" .secret "key" .key) }}
  {{- end }}
{{- end }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" $stage) | nindent 2 }}
spec:
  scaleTargetRef: {name: {{ quote $name }}}
  pollingInterval: {{ int $.Values.keda.pollingIntervalSeconds }}
  minReplicaCount: {{ int $settings.replicas }}
  maxReplicaCount: {{ include "divisor.partitions" (dict "root" $ "topic" (get $topology.topics $wiring.input)) | int | max $settings.replicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      name: {{ quote $name }}
      behavior:
        scaleDown: {stabilizationWindowSeconds: {{ int $.Values.keda.scaleDownAfterSeconds }}}
  triggers:
    - type: kafka
      metadata:
        bootstrapServers: {{ join "," $brokers | quote }}
        consumerGroup: {{ print $kafka.topicPrefix $stage | quote }}
        topic: {{ print $kafka.topicPrefix $wiring.input | quote }}
        lagThreshold: {{ int $settings.maxLag | quote }}
        offsetResetPolicy: earliest
        version: 3.0.0 # of the protocol: KEDA's default is older than Kafka 4 supports
        sasl: {{ get $mechanisms $kafka.sasl.mechanism }}
        tls: {{ if include "divisor.tls" $ }}enable{{ else }}disable{{ end }}
{{- if $fromSecrets }}
      authenticationRef: {name: {{ quote $name }}}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" $stage) | nindent 2 }}
spec:
  secretTargetRef:
    {{- toYaml $fromSecrets | nindent 4 }}
  {{- with $fromEnv }}
  env:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
{{- end }}
{{- end }}
