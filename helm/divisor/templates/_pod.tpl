{{/* The workload's settings, with the component's own in their place. */}}
{{- define "divisor.settings" -}}
{{- $settings := deepCopy .root.Values.workload -}}
{{- range $key, $value := get .root.Values.stages .component | default (get .root.Values .component) | default dict -}}
  {{- $_ := set $settings $key $value -}}
{{- end -}}
{{- toYaml $settings -}}
{{- end -}}

{{/* A pod template at the restricted Pod Security level. It ends inside spec: the caller adds containers and volumes. */}}
{{- define "divisor.pod" -}}
{{- $settings := include "divisor.settings" . | fromYaml -}}
metadata:
  labels:
    {{- merge (include "divisor.selector" . | fromYaml) $settings.podLabels | toYaml | nindent 4 }}
  {{- with merge (dict) (.annotations | default dict) $settings.podAnnotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  serviceAccountName: {{ include "divisor.serviceAccount" .root | quote }}
  automountServiceAccountToken: false
  enableServiceLinks: false # a Service named divisor would put DIVISOR_* variables in the environment
  securityContext:
    runAsNonRoot: true
    {{- with .root.Values.runAs }}
    runAsUser: {{ int . }}
    runAsGroup: {{ int . }}
    fsGroup: {{ int . }}
    {{- end }}
    fsGroupChangePolicy: OnRootMismatch
    seccompProfile: {type: RuntimeDefault}
  {{- with .root.Values.image.pullSecrets }}
  imagePullSecrets:
    {{- range . }}
    - name: {{ quote . }}
    {{- end }}
  {{- end }}
  {{- range $key := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
  {{- with get $settings $key }}
  {{ $key }}: {{ toJson . }}
  {{- end }}
  {{- end }}
  {{- with $settings.spreadOver }}
  topologySpreadConstraints:
    {{- range . }}
    - topologyKey: {{ quote . }}
      maxSkew: 1
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          {{- include "divisor.selector" $ | nindent 10 }}
    {{- end }}
  {{- end }}
{{- end -}}

{{/* A list with one container. Takes "root", "component", "role", "name", "program", and optional "args", "env" and "mounts". */}}
{{- define "divisor.container" -}}
{{- $settings := include "divisor.settings" . | fromYaml -}}
{{- $connection := include "divisor.connection" . | fromYaml -}}
{{- $env := merge (dict) $connection.env (.env | default dict) -}}
{{- $mounts := .mounts | default list -}}
{{- range $variable, $_ := $connection.files -}}
  {{- $_ := set $env $variable (printf "/etc/divisor/secrets/%s" (include "divisor.secretFile" $variable)) -}}
{{- end -}}
{{- if $connection.files -}}
  {{- $mounts = append $mounts (dict "name" (printf "%s-secrets" .role) "mountPath" "/etc/divisor/secrets" "readOnly" true) -}}
{{- end -}}
{{- range $settings.env }}{{ $_ := unset $env .name }}{{ end -}}
- name: {{ .name }}
  image: {{ include "divisor.image" .root | quote }}
  imagePullPolicy: {{ .root.Values.image.pullPolicy }}
  command: [/usr/local/bin/{{ .program }}]
  {{- with .args }}
  args: {{ toJson . }}
  {{- end }}
  env:
    - name: POD_NAME
      valueFrom: {fieldRef: {fieldPath: metadata.name}}
    {{- range $name, $value := $env }}
    {{- if $value }}
    - {name: {{ $name }}, value: {{ quote $value }}}
    {{- end }}
    {{- end }}
    {{- range $settings.env }}
    - {{ toJson . }}
    {{- end }}
  resources: {{ toJson $settings.resources }}
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: {drop: [ALL]}
  terminationMessagePolicy: FallbackToLogsOnError
  {{- with $mounts }}
  volumeMounts:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end -}}

{{/*
A Deployment and its disruption budget. Takes what divisor.container takes, "volumes", "scaled" if KEDA owns the
replicas, and "single" for one replica that stops before its successor starts.
*/}}
{{- define "divisor.deployment" -}}
{{- $settings := include "divisor.settings" . | fromYaml -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "divisor.metadata" (pick . "root" "component") | nindent 2 }}
spec:
  {{- if .single }}
  replicas: 1
  strategy: {type: Recreate}
  {{- else }}
  {{- if not .scaled }}
  replicas: {{ int $settings.replicas }}
  {{- end }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  {{- end }}
  minReadySeconds: 10
  selector:
    matchLabels:
      {{- include "divisor.selector" . | nindent 6 }}
  template:
    {{- include "divisor.pod" . | nindent 4 }}
      terminationGracePeriodSeconds: 30
      containers:
        {{- include "divisor.container" . | nindent 8 }}
          ports: [{name: http, containerPort: 8080}]
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
      {{- with concat (include "divisor.secretsVolume" . | fromYamlArray) (.volumes | default list) }}
      volumes:
        {{- toYaml . | nindent 8 }}
      {{- end }}
{{- if and .root.Values.disruptionBudget.enabled (not .single) }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "divisor.metadata" (pick . "root" "component") | nindent 2 }}
spec:
  maxUnavailable: {{ toJson .root.Values.disruptionBudget.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "divisor.selector" . | nindent 6 }}
{{- end }}
{{- end -}}
