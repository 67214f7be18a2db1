{{- /* The stages write no checkpoints of a spread family. With --reuse-values, an earlier chart's values lack these settings. */}}
{{- $settings := .Values.checkpoints | default dict }}
{{- if and (dig "enabled" true $settings) (include "divisor.hasOperator" .) }}
{{- $job := dict "root" . "component" "checkpoints" "name" "checkpoints" "role" "operator" "program" "divisor" "args" (list "checkpoint" "--new" "--spread") }}
{{- /* A CronJob's name has at most 52 characters. */}}
{{- $name := include "divisor.name" . }}
{{- if gt (len $name) 40 }}{{ $name = printf "%s-%s" (trunc 33 $name) (sha256sum $name | trunc 6) }}{{ end }}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  {{- include "divisor.metadata" (dict "root" . "component" "checkpoints" "name" (printf "%s-checkpoints" $name)) | nindent 2 }}
spec:
  schedule: {{ dig "schedule" "30 1 * * *" $settings | quote }}
  concurrencyPolicy: Forbid
  successfulJobsHistoryLimit: 1
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 82800 # so that one that hangs does not hold up the next day's
      template:
        {{- include "divisor.pod" $job | nindent 8 }}
          restartPolicy: Never
          containers:
            {{- include "divisor.container" $job | nindent 12 }}
          {{- with include "divisor.secretsVolume" $job | fromYamlArray }}
          volumes:
            {{- toYaml . | nindent 12 }}
          {{- end }}
{{- end }}
