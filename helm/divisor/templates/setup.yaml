{{/*
An ordinary Job, not a hook: a hook before the install would lack the Secrets that Strimzi makes, and one after it
would never start under --wait, since the stages need the topics. A Job cannot change, so its name ends in the checksum
of its pod, which covers the image and the pipelines. The raise goes last, so that nothing waits behind it.
*/}}
{{- define "divisor.setupPod" -}}
{{- $setup := dict "root" . "component" "setup" "program" "divisor" -}}
{{- $topics := .Values.topics -}}
{{- $create := and $topics.create (not .Values.strimzi.topics) -}}
{{- $layout := dict -}}
{{- if $create -}}
  {{- $layout = dict "DIVISOR_TRADES_PARTITIONS" (int $topics.tradesPartitions) "DIVISOR_FAMILY_PARTITIONS" (int $topics.familyPartitions) "DIVISOR_REPLICATION_FACTOR" (int $topics.replicationFactor) -}}
{{- end -}}
{{- $first := merge (dict "name" "topics" "role" "admin" "args" (list "topics" ($create | ternary "create" "check")) "env" $layout) $setup -}}
{{- $volumes := include "divisor.secretsVolume" $first | fromYamlArray -}}
{{- $steps := list $first -}}

{{- $load := merge (dict "name" "load" "role" "operator") $setup -}}
{{- $args := list -}}
{{- range .Values.pipelines.builtIn }}{{ $args = append $args (printf "--pipeline=%s" .) }}{{ end -}}
{{- range $name, $_ := .Values.pipelines.files }}{{ $args = append $args (printf "--pipeline=/etc/divisor/pipelines/%s.yaml" $name) }}{{ end -}}
{{- $_ := set $load "args" (prepend $args "load") -}}
{{- if .Values.pipelines.files -}}
  {{- $_ := set $load "mounts" (list (dict "name" "pipelines" "mountPath" "/etc/divisor/pipelines" "readOnly" true)) -}}
  {{- $volumes = append $volumes (dict "name" "pipelines" "configMap" (dict "name" (printf "%s-pipelines" (include "divisor.name" .)))) -}}
{{- end -}}
{{- /* A standby gets its pipelines and its version from the first site's journal. */ -}}
{{- $isFirst := not (include "divisor.isStandby" .) -}}
{{- if and $isFirst $args }}{{ $steps = append $steps $load }}{{ end -}}

{{- /* dig, because --reuse-values leaves out the defaults that an earlier chart lacked. */ -}}
{{- if and $isFirst (dig "raiseVersion" true .Values.setup) -}}
  {{- $wait := printf "--wait=%s" (dig "raiseWait" "30m" .Values.setup) -}}
  {{- $steps = append $steps (merge (dict "name" "upgrade" "role" "operator" "args" (list "upgrade" $wait)) $setup) -}}
{{- end -}}

{{ include "divisor.pod" (merge (dict "annotations" (dict "checksum/pipelines" (toJson .Values.pipelines | sha256sum))) $setup) }}
  restartPolicy: Never
  {{- with initial $steps }}
  {{- $volumes = concat $volumes (include "divisor.secretsVolume" $load | fromYamlArray) }}
  initContainers:
    {{- range . }}
    {{- include "divisor.container" . | nindent 4 }}
    {{- end }}
  {{- end }}
  containers:
    {{- include "divisor.container" (last $steps) | nindent 4 }}
  {{- with $volumes }}
  volumes:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end -}}

{{- if .Values.setup.enabled }}
{{- $pod := include "divisor.setupPod" . }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "divisor.metadata" (dict "root" . "component" "setup" "name" (printf "%s-setup-%s" (include "divisor.name" .) (sha256sum $pod | trunc 8))) | nindent 2 }}
spec:
  backoffLimit: {{ int .Values.setup.backoffLimit }}
  template:
    {{- $pod | nindent 4 }}
{{- with .Values.pipelines.files }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" "pipelines") | nindent 2 }}
data:
  {{- range $name, $text := . }}
  {{ quote (printf "%s.yaml" $name) }}: {{ quote $text }}
  {{- end }}
{{- end }}
{{- end }}
