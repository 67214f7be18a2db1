{{- if .Values.board.enabled }}
{{- $board := dict "root" . "component" "board" }}
{{- $service := printf "%s-board" (include "divisor.name" .) }}
{{- $inNamespace := printf "%s.%s" $service .Release.Namespace }}
{{- $hosts := list $service $inNamespace (printf "%s.svc" $inNamespace) (printf "%s.svc.cluster.local" $inNamespace) .Values.board.ingress.host }}
{{- $env := dict "DIVISOR_BOARD_LISTEN" ":8080" "DIVISOR_BOARD_ALLOW_HOST" (concat $hosts .Values.board.allowedHosts | compact | join ",") }}
---
{{ include "divisor.deployment" (merge (dict "role" "board" "name" "board" "program" "divisor" "args" (list "serve") "env" $env) $board) }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "divisor.metadata" $board | nindent 2 }}
spec:
  type: {{ .Values.board.service.type }}
  selector:
    {{- include "divisor.selector" $board | nindent 4 }}
  ports: [{name: http, port: {{ int .Values.board.service.port }}, targetPort: http}]
{{- with .Values.board.ingress }}
{{- if .host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "divisor.metadata" $board | nindent 2 }}
  annotations: {{ toJson .annotations }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecret }}
  tls: [{hosts: [{{ quote .host }}], secretName: {{ quote .tlsSecret }}}]
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend: {service: {name: {{ quote $service }}, port: {name: http}}}
{{- end }}
{{- end }}
{{- end }}
