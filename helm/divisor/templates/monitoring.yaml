{{- $monitoring := .Values.monitoring }}

{{- if $monitoring.podMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "divisor.metadata" (dict "root" .) | fromYaml | merge (dict "labels" (deepCopy $monitoring.labels)) | toYaml | nindent 2 }}
spec:
  selector:
    {{- include "divisor.metricsSelector" . | nindent 4 }}
  podMetricsEndpoints:
    - {port: http, path: /metrics, interval: {{ $monitoring.podMonitor.interval }}}
{{- end }}

{{- if $monitoring.alerts.enabled }}
{{- /* The operator names a PodMonitor's job NAMESPACE/NAME, so each release's rules see only its own pods. */}}
{{- $job := printf "job=\"%s/%s\"" .Release.Namespace (include "divisor.name" .) }}
{{- $all := (first (.Files.Get "monitoring/alerts.yaml" | replace "job=\"divisor\"" $job | fromYaml).groups).rules }}
{{- $rules := list }}
{{- $unknown := $monitoring.alerts.disabled }}
{{- range $rule := $all }}
  {{- $unknown = without $unknown $rule.alert }}
  {{- with $monitoring.alerts.runbookURL }}
    {{- $_ := set $rule.annotations "runbook_url" (replace "docs/operations.md" . $rule.annotations.runbook_url) }}
  {{- end }}
  {{- if not (has $rule.alert $monitoring.alerts.disabled) }}{{ $rules = append $rules $rule }}{{ end }}
{{- end }}
{{- with $unknown }}{{ fail (printf "monitoring.alerts.disabled: there is no alert %s" (join ", " .)) }}{{ end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "divisor.metadata" (dict "root" .) | fromYaml | merge (dict "labels" (deepCopy $monitoring.labels)) | toYaml | nindent 2 }}
spec:
  groups:
    - name: divisor
      rules:
        {{- toYaml $rules | nindent 8 }}
{{- end }}

{{- if $monitoring.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "divisor.metadata" (dict "root" . "component" "dashboard") | fromYaml | merge (dict "labels" (deepCopy $monitoring.dashboard.labels)) | toYaml | nindent 2 }}
data:
  divisor.json: {{ .Files.Get "monitoring/dashboard.json" | quote }}
{{- end }}
