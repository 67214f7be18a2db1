{{/* Helpers that take "root" and "component" take a dict with the chart's context and a stage's name, "board", "export", "standby", "setup" or "checkpoints". */}}

{{/* At most 43 characters, which leaves room for "-decrement-derivator". A longer one ends in a hash, to stay unique. */}}
{{- define "divisor.name" -}}
{{- $name := .Values.nameOverride | default (contains "divisor" .Release.Name | ternary .Release.Name (printf "%s-divisor" .Release.Name)) | replace "." "-" -}}
{{- gt (len $name) 43 | ternary (printf "%s-%s" (trunc 36 $name) (sha256sum $name | trunc 6)) $name -}}
{{- end -}}

{{- define "divisor.selector" -}}
app.kubernetes.io/name: divisor
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
{{- with .component }}
app.kubernetes.io/component: {{ . }}
{{- end }}
{{- end -}}

{{/* The labels come last, so that a caller can add to them. "name" and "namespace" are optional. */}}
{{- define "divisor.metadata" -}}
name: {{ .name | default (list (include "divisor.name" .root) .component | compact | join "-") | quote }}
namespace: {{ .namespace | default .root.Release.Namespace | quote }}
labels:
  {{- include "divisor.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ .root.Release.Service }}
  helm.sh/chart: {{ printf "%s-%s" .root.Chart.Name .root.Chart.Version | replace "+" "_" | trunc 63 | quote }}
{{- end -}}

{{- define "divisor.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end -}}
{{- end -}}

{{- define "divisor.serviceAccount" -}}
{{- .Values.serviceAccount.name | default (.Values.serviceAccount.create | ternary (include "divisor.name" .) "default") -}}
{{- end -}}

{{/* Selects the pods that serve metrics. */}}
{{- define "divisor.metricsSelector" -}}
matchLabels:
  {{- include "divisor.selector" (dict "root" .) | nindent 2 }}
matchExpressions:
  - {key: app.kubernetes.io/component, operator: In, values: {{ concat (keys .Values.stages) (list "export" "standby") | sortAlpha | toJson }}}
{{- end -}}

{{/* "true" at a second site that follows a copy of the journal, else empty. */}}
{{- define "divisor.isStandby" -}}
{{- with .Values.standby }}{{ if or .from .fromTopic }}true{{ end }}{{ end -}}
{{- end -}}

{{/* "true" if the role operator can connect: it has an account, or Kafka asks for none. Else empty. */}}
{{- define "divisor.hasOperator" -}}
{{- $kafka := .Values.kafka -}}
{{- $account := merge (dict) (get $kafka.accounts "operator" | default dict) $kafka.account -}}
{{- $needsSecret := or $kafka.tls.mutual (and $kafka.sasl.mechanism (ne $kafka.sasl.mechanism "aws-msk-iam")) -}}
{{- if or .Values.strimzi.users $account.secret (not $needsSecret) }}true{{ end -}}
{{- end -}}

{{/* The partitions of a topic, from its entry in topology.yaml. Takes "root" and "topic". */}}
{{- define "divisor.partitions" -}}
{{- $counts := .root.Values.topics -}}
{{- get (dict "one" 1 "trades" $counts.tradesPartitions "sources" (add1 $counts.tradesPartitions) "families" $counts.familyPartitions) .topic.partitions | int -}}
{{- end -}}
