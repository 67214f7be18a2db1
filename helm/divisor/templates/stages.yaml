{{- range $stage, $_ := (.Files.Get "topology.yaml" | fromYaml).stages }}
{{- $env := dict "DIVISOR_LISTEN" ":8080" "DIVISOR_CLOCK" $.Values.clock "DIVISOR_LOG_LEVEL" $.Values.logLevel }}
{{- $workload := dict "root" $ "component" $stage "role" $stage "name" $stage "program" $stage "env" $env "scaled" $.Values.keda.enabled }}

{{- if $.Values.otlp.endpoint }}
  {{- $_ := set $env "OTEL_EXPORTER_OTLP_ENDPOINT" $.Values.otlp.endpoint }}
  {{- $_ := set $env "OTEL_EXPORTER_OTLP_PROTOCOL" $.Values.otlp.protocol }}
  {{- $_ := set $env "OTEL_TRACES_EXPORTER" ($.Values.otlp.traces | ternary "otlp" "none") }}
  {{- $_ := set $env "OTEL_METRICS_EXPORTER" ($.Values.otlp.metrics | ternary "otlp" "none") }}
  {{- $_ := set $env "OTEL_RESOURCE_ATTRIBUTES" (printf "service.namespace=%s,service.instance.id=$(POD_NAME),k8s.namespace.name=%s,k8s.pod.name=$(POD_NAME)" (include "divisor.name" $) $.Release.Namespace) }}
{{- end }}

{{- if and (eq $stage "fx-normaliser") $.Values.writerSchemas }}
  {{- $paths := list }}
  {{- range $name, $_ := $.Values.writerSchemas }}{{ $paths = append $paths (printf "/etc/divisor/schemas/%s.avsc" $name) }}{{ end }}
  {{- $_ := set $env "DIVISOR_WRITER_SCHEMAS" (join "," $paths) }}
  {{- $_ := set $workload "annotations" (dict "checksum/writer-schemas" (toJson $.Values.writerSchemas | sha256sum)) }}
  {{- $_ := set $workload "mounts" (list (dict "name" "schemas" "mountPath" "/etc/divisor/schemas" "readOnly" true)) }}
  {{- $_ := set $workload "volumes" (list (dict "name" "schemas" "configMap" (dict "name" (printf "%s-writer-schemas" (include "divisor.name" $))))) }}
{{- else if eq $stage "price-calculator" }}
  {{- $_ := set $env "DIVISOR_LEVEL_DEADLINE" (toString $.Values.deadlines.level) }}
  {{- $_ := set $env "DIVISOR_CLOSE_DEADLINE" (toString $.Values.deadlines.close) }}
{{- else if eq $stage "closing-publisher" }}
  {{- $_ := set $env "DIVISOR_FILES" $.Values.dailyFiles.bucket }}
  {{- with $.Values.dailyFiles.existingClaim }}
    {{- $_ := set $env "DIVISOR_FILES" "/var/lib/divisor/files" }}
    {{- $_ := set $workload "mounts" (list (dict "name" "daily-files" "mountPath" "/var/lib/divisor/files")) }}
    {{- $_ := set $workload "volumes" (list (dict "name" "daily-files" "persistentVolumeClaim" (dict "claimName" .))) }}
  {{- end }}
{{- end }}
---
{{ include "divisor.deployment" $workload }}
{{- end }}

{{- with .Values.writerSchemas }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" "writer-schemas") | nindent 2 }}
data:
  {{- range $name, $text := . }}
  {{ quote (printf "%s.avsc" $name) }}: {{ quote $text }}
  {{- end }}
{{- end }}
