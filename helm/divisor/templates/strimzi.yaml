{{- $topology := .Files.Get "topology.yaml" | fromYaml }}
{{- $strimzi := .Values.strimzi }}
{{- $prefix := .Values.kafka.topicPrefix }}

{{- if $strimzi.topics }}
{{- $replicas := int .Values.topics.replicationFactor | default 3 }}
{{- range $name, $topic := $topology.topics }}
---
apiVersion: {{ $strimzi.apiVersion }}
kind: KafkaTopic
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" $name "namespace" $strimzi.namespace) | nindent 2 }}
    strimzi.io/cluster: {{ quote $strimzi.cluster }}
  annotations:
    helm.sh/resource-policy: keep # Strimzi would delete the topic with this object, and the journal is the audit record
spec:
  topicName: {{ print $prefix $name | quote }}
  partitions: {{ include "divisor.partitions" (dict "root" $ "topic" $topic) }}
  replicas: {{ $replicas }}
  config:
    {{- ge $replicas 3 | ternary $topic.config (omit $topic.config "min.insync.replicas") | toYaml | nindent 4 }}
{{- end }}
{{- end }}

{{- if $strimzi.users }}
{{- range $role, $acls := $topology.roles }}
---
apiVersion: {{ $strimzi.apiVersion }}
kind: KafkaUser
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" $role "namespace" $strimzi.namespace) | nindent 2 }}
    strimzi.io/cluster: {{ quote $strimzi.cluster }}
spec:
  authentication: {type: {{ $.Values.kafka.sasl.mechanism | default "tls" }}}
  authorization:
    type: simple
    acls:
      {{- range $acls }}
      - resource: {type: {{ .type }}, name: {{ print $prefix .name | quote }}, patternType: {{ .patternType }}}
        operations: {{ toJson .operations }}
      {{- end }}
      {{- if and (eq $role "standby") ($.Values.standby).fromTopic }}
      - resource: {type: topic, name: {{ quote $.Values.standby.fromTopic }}, patternType: literal}
        operations: [Describe, Read]
      {{- end }}
{{- end }}
{{- end }}
