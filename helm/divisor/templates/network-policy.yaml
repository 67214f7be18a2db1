{{/* The TCP port of a URL. */}}
{{- define "divisor.port" -}}
{{- $url := urlParse . -}}
{{- regexFind ":[0-9]+$" $url.host | trimPrefix ":" | default (eq $url.scheme "http" | ternary "80" "443") -}}
{{- end -}}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $urls := list .Values.registry.url .Values.kafka.sasl.oauth.tokenURL .Values.otlp.endpoint }}
{{- range .Values.kafka.brokers }}{{ $urls = append $urls (printf "kafka://%s" .) }}{{ end }}
{{- with .Values.dailyFiles.bucket }}
  {{- $endpoint := regexFind "[?&]endpoint=[^&]+" . | trimPrefix "?" | trimPrefix "&" | trimPrefix "endpoint=" }}
  {{- $urls = append $urls ($endpoint | replace "%3A" ":" | replace "%2F" "/" | default "https://s3") }}
{{- end }}
{{- $ports := list }}
{{- range compact $urls }}{{ $ports = append $ports (include "divisor.port" .) }}{{ end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "divisor.metadata" (dict "root" .) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "divisor.selector" (dict "root" .) | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{protocol: UDP, port: 53}, {protocol: TCP, port: 53}]
    - ports:
        {{- range uniq $ports | sortAlpha }}
        - {protocol: TCP, port: {{ . }}}
        {{- end }}
      {{- with $policy.egressTo }}
      to: {{ toJson . }}
      {{- end }}
    {{- range $policy.extraEgress }}
    - {{ toJson . }}
    {{- end }}

{{- /* Kubernetes reads an empty "from" as everyone, so an empty list must give no policy at all. */}}
{{- range $component, $peers := dict "metrics" $policy.metricsFrom "board" (and .Values.board.enabled $policy.boardFrom) }}
{{- if $peers }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "divisor.metadata" (dict "root" $ "component" $component) | nindent 2 }}
spec:
  podSelector:
    {{- if eq $component "board" }}
    matchLabels:
      {{- include "divisor.selector" (dict "root" $ "component" "board") | nindent 6 }}
    {{- else }}
    {{- include "divisor.stageSelector" $ | nindent 4 }}
    {{- end }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{protocol: TCP, port: 8080}]
      from: {{ toJson $peers }}
{{- end }}
{{- end }}
{{- end }}
