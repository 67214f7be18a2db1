{{- /* The two ends of a second site's copy. With --reuse-values, an earlier chart's values have neither. */}}
{{- $export := .Values.export | default dict }}
{{- $standby := .Values.standby | default dict }}
{{- $copies := list }}
{{- if $export.to }}
  {{- $copies = append $copies (dict "component" "export" "role" "exporter" "args" (list "export" "--follow") "flag" "--out" "place" $export.to "claim" $export.existingClaim) }}
{{- end }}
{{- if $standby.from }}
  {{- $copies = append $copies (dict "component" "standby" "role" "standby" "args" (list "standby") "flag" "--from" "place" $standby.from "claim" $standby.existingClaim) }}
{{- else if $standby.fromTopic }}
  {{- $copies = append $copies (dict "component" "standby" "role" "standby" "args" (list "standby") "flag" "--from-topic" "place" $standby.fromTopic) }}
{{- end }}

{{- range $copy := $copies }}
{{- $workload := merge (dict "root" $ "name" .component "program" "divisor" "env" (dict "DIVISOR_LISTEN" ":8080") "single" true) (pick . "component" "role") }}
{{- $place := .place }}
{{- with .claim }}
  {{- $place = printf "/var/lib/divisor/copy/%s" $place }}
  {{- $_ := set $workload "mounts" (list (dict "name" "copy" "mountPath" "/var/lib/divisor/copy" "readOnly" (eq $copy.role "standby"))) }}
  {{- $_ := set $workload "volumes" (list (dict "name" "copy" "persistentVolumeClaim" (dict "claimName" .))) }}
{{- end }}
{{- $_ := set $workload "args" (append .args (printf "%s=%s" .flag $place)) }}
---
{{ include "divisor.deployment" $workload }}
{{- end }}
