{{/*
How one role reaches Kafka and the registry. Takes "root" and "role", and gives YAML with
  env:   variable -> value; an empty value is left out later
  files: variable -> {secret, key}; each is mounted, and the variable names the file
*/}}
{{- define "divisor.connection" -}}
{{- $kafka := .root.Values.kafka -}}
{{- $registry := .root.Values.registry -}}
{{- $account := merge (dict) (get $kafka.accounts .role | default dict) $kafka.account -}}
{{- $keys := $kafka.secretKeys -}}
{{- if .root.Values.strimzi.users -}}
  {{- $user := printf "%s-%s" (include "divisor.name" .root) .role -}}
  {{- $account = dict "user" $user "secret" $user -}}
  {{- $keys = dict "password" "password" "cert" "user.crt" "key" "user.key" -}}
{{- end -}}
{{- $oauth := eq $kafka.sasl.mechanism "oauthbearer" -}}
{{- $iam := eq $kafka.sasl.mechanism "aws-msk-iam" -}}
{{- $missing := printf "role %s has no %%[1]s: set kafka.account.%%[1]s or kafka.accounts.%s.%%[1]s" .role .role -}}
{{- if or (and $kafka.sasl.mechanism (not $iam)) $kafka.tls.mutual -}}
  {{- $_ := required (printf $missing "secret") $account.secret -}}
{{- end -}}
{{- $env := dict
  "DIVISOR_BROKERS" (join "," $kafka.brokers)
  "DIVISOR_TOPIC_PREFIX" $kafka.topicPrefix
  "DIVISOR_PASS_OVER" (join "," $kafka.passOver)
  "DIVISOR_TLS" (include "divisor.tls" .root)
  "DIVISOR_TLS_SERVER_NAME" $kafka.tls.serverName
  "DIVISOR_SASL_MECHANISM" $kafka.sasl.mechanism
  "DIVISOR_OAUTH_EXTENSIONS" (join "," $kafka.sasl.oauth.extensions)
  "DIVISOR_REGISTRY" $registry.url
  "DIVISOR_REGISTRY_CONTEXT" $registry.context
  "DIVISOR_REGISTRY_OAUTH" ($registry.oauth | default false | ternary "true" "")
  "DIVISOR_REGISTRY_HEADERS" (join "," $registry.headers)
  "DIVISOR_REGISTRY_USER" $registry.user
  "DIVISOR_REGISTRY_LOOKUP_ONLY" ($registry.lookupOnly | ternary "true" "") -}}
{{- $files := dict
  "DIVISOR_TLS_CA_FILE" (dict "secret" $kafka.tls.caSecret "key" $kafka.tls.caKey)
  "DIVISOR_REGISTRY_PASSWORD_FILE" (dict "secret" $registry.passwordSecret "key" $registry.passwordKey)
  "DIVISOR_REGISTRY_TOKEN_FILE" (dict "secret" $registry.tokenSecret "key" ($registry.tokenKey | default "token"))
  "DIVISOR_REGISTRY_CA_FILE" (dict "secret" $registry.caSecret "key" $registry.caKey)
  "DIVISOR_REGISTRY_CERT_FILE" (dict "secret" $registry.certSecret "key" "tls.crt")
  "DIVISOR_REGISTRY_KEY_FILE" (dict "secret" $registry.certSecret "key" "tls.key") -}}
{{- if $kafka.tls.mutual -}}
  {{- $_ := set $files "DIVISOR_TLS_CERT_FILE" (dict "secret" $account.secret "key" $keys.cert) -}}
  {{- $_ := set $files "DIVISOR_TLS_KEY_FILE" (dict "secret" $account.secret "key" $keys.key) -}}
{{- end -}}
{{- if and $oauth $kafka.sasl.oauth.tokenURL -}}
  {{- $_ := set $env "DIVISOR_OAUTH_TOKEN_URL" $kafka.sasl.oauth.tokenURL -}}
  {{- $_ := set $env "DIVISOR_OAUTH_CLIENT_ID" (required (printf $missing "user") $account.user) -}}
  {{- $_ := set $env "DIVISOR_OAUTH_SCOPES" (join "," $kafka.sasl.oauth.scopes) -}}
  {{- $_ := set $files "DIVISOR_OAUTH_CLIENT_SECRET_FILE" (dict "secret" $account.secret "key" $keys.clientSecret) -}}
  {{- $_ := set $files "DIVISOR_OAUTH_CA_FILE" (dict "secret" $kafka.sasl.oauth.caSecret "key" $kafka.sasl.oauth.caKey) -}}
{{- else if $oauth -}}
  {{- $_ := set $files "DIVISOR_OAUTH_TOKEN_FILE" (dict "secret" $account.secret "key" $keys.token) -}}
{{- else if $iam -}}
  {{- $_ := set $files "AWS_SHARED_CREDENTIALS_FILE" (dict "secret" $account.secret "key" ($keys.credentials | default "credentials")) -}}
{{- else if $kafka.sasl.mechanism -}}
  {{- $_ := set $env "DIVISOR_SASL_USER" (required (printf $missing "user") $account.user) -}}
  {{- $_ := set $files "DIVISOR_SASL_PASSWORD_FILE" (dict "secret" $account.secret "key" $keys.password) -}}
{{- end -}}
{{- $bucket := get (dict "closing-publisher" .root.Values.dailyFiles "exporter" .root.Values.export "standby" .root.Values.standby) .role -}}
{{- if eq .role "board" -}}
  {{- $_ := set $files "DIVISOR_BOARD_TOKEN_FILE" (dict "secret" .root.Values.board.tokenSecret "key" .root.Values.board.tokenKey) -}}
{{- else if and $bucket (not $iam) -}}
  {{- $_ := set $files "AWS_SHARED_CREDENTIALS_FILE" (dict "secret" $bucket.credentialsSecret "key" ($bucket.credentialsKey | default "credentials")) -}}
{{- end -}}
{{- range $variable, $file := deepCopy $files -}}
  {{- if not $file.secret }}{{ $_ := unset $files $variable }}{{ end -}}
{{- end -}}
{{- dict "env" $env "files" $files | toYaml -}}
{{- end -}}

{{/* "true" if Kafka is reached over TLS, else empty. */}}
{{- define "divisor.tls" -}}
{{- with .Values.kafka.tls }}{{ if or .enabled .caSecret .serverName .mutual }}true{{ end }}{{ end -}}
{{- end -}}

{{/* The name of the file that a variable names: DIVISOR_TLS_CA_FILE gives tls-ca. */}}
{{- define "divisor.secretFile" -}}
{{- trimPrefix "DIVISOR_" . | trimSuffix "_FILE" | lower | replace "_" "-" -}}
{{- end -}}

{{/* A list with one volume that holds a role's secrets, or nothing. Without subPath, a rotated Secret reaches a running pod. */}}
{{- define "divisor.secretsVolume" -}}
{{- with (include "divisor.connection" . | fromYaml).files -}}
- name: {{ $.role }}-secrets
  projected:
    defaultMode: 288 # 0440
    sources:
      {{- range $variable, $file := . }}
      - secret:
          name: {{ quote $file.secret }}
          items: [{key: {{ quote $file.key }}, path: {{ include "divisor.secretFile" $variable }}}]
      {{- end }}
{{- end -}}
{{- end -}}
