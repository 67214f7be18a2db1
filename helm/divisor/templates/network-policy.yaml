{{/* The TCP port of a URL. */}}
{{- define "divisor.port" -}}
{{- $url := urlParse . -}}
{{- regexFind ":[0-9]+$" $url.host | trimPrefix ":" | default (eq $url.scheme "http" | ternary "80" "443") -}}
{{- end -}}

{{/* The namespace of the Service that "url" names as NAME, NAME.NAMESPACE or NAME.NAMESPACE.svc..., or nothing. Also takes "root". */}}
{{- define "divisor.serviceNamespace" -}}
{{- $host := regexReplaceAll ":[0-9]+$" (urlParse .url).host "" | lower -}}
{{- $label := "[a-z0-9]([-a-z0-9]*[a-z0-9])?" -}}
{{- if regexMatch (printf "\\.%s\\.svc(\\.|$)" $label) $host -}}
  {{- regexReplaceAll "\\.svc(\\..*)?$" $host "" | splitList "." | last -}}
{{- else if regexMatch (printf "^%s\\.%s$" $label $label) $host -}}
  {{- splitList "." $host | last -}}
{{- else if and (regexMatch (printf "^%s$" $label) $host) (ne $host "localhost") -}}
  {{- .root.Release.Namespace -}}
{{- end -}}
{{- end -}}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $urls := list .Values.registry.url .Values.kafka.sasl.oauth.tokenURL .Values.otlp.endpoint }}
{{- range .Values.kafka.brokers }}{{ $urls = append $urls (printf "kafka://%s" .) }}{{ end }}
{{- range list .Values.dailyFiles.bucket (.Values.export).to (.Values.standby).from | compact }}
  {{- if not (hasPrefix "s3://" .) }}{{ continue }}{{ end }}
  {{- $endpoint := regexFind "[?&]endpoint=[^&]+" . | trimPrefix "?" | trimPrefix "&" | trimPrefix "endpoint=" }}
  {{- $urls = append $urls ($endpoint | replace "%3A" ":" | replace "%2F" "/" | default "https://s3.amazonaws.com") }}
{{- end }}
{{- $ports := list }}
{{- $namespaces := list }}
{{- range compact $urls }}
  {{- $ports = append $ports (include "divisor.port" .) }}
  {{- $namespaces = append $namespaces (include "divisor.serviceNamespace" (dict "root" $ "url" .)) | compact }}
{{- end }}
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
    # OpenShift's DNS pods listen on 5353.
    - ports: [{protocol: UDP, port: 53}, {protocol: TCP, port: 53}, {protocol: UDP, port: 5353}, {protocol: TCP, port: 5353}]
    - ports:
        {{- range uniq $ports | sortAlpha }}
        - {protocol: TCP, port: {{ . }}}
        {{- end }}
      {{- with $policy.egressTo }}
      to: {{ toJson . }}
      {{- end }}
    {{- if and $namespaces (not $policy.egressTo) }}
    # A policy sees the port of the pod behind a Service, which the Service's address does not tell.
    - ports: [{protocol: TCP}]
      to:
        - namespaceSelector:
            matchExpressions:
              - {key: kubernetes.io/metadata.name, operator: In, values: {{ uniq $namespaces | sortAlpha | toJson }}}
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
    {{- include "divisor.metricsSelector" $ | nindent 4 }}
    {{- end }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{protocol: TCP, port: 8080}]
      from: {{ toJson $peers }}
{{- end }}
{{- end }}
{{- end }}
