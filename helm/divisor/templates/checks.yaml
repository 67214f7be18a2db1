{{- /* Refuses values that the schema lets through one by one, but that would be ignored or fail together. */}}
{{- $v := .Values }}
{{- $sasl := $v.kafka.sasl }}
{{- $accounts := or $v.kafka.account.user $v.kafka.account.secret $v.kafka.accounts }}
{{- $faults := dict
  "set kafka.brokers to Kafka's bootstrap servers"
    (not $v.kafka.brokers)
  "kafka.account and kafka.accounts need kafka.sasl.mechanism or kafka.tls.mutual"
    (and $accounts (not $sasl.mechanism) (not $v.kafka.tls.mutual))
  "kafka.sasl.oauth.tokenURL needs the mechanism oauthbearer"
    (and $sasl.oauth.tokenURL (ne $sasl.mechanism "oauthbearer"))
  "kafka.sasl.oauth.scopes and caSecret need tokenURL"
    (and (or $sasl.oauth.scopes $sasl.oauth.caSecret) (not $sasl.oauth.tokenURL))
  "kafka.sasl.oauth.extensions needs the mechanism oauthbearer"
    (and $sasl.oauth.extensions (ne $sasl.mechanism "oauthbearer"))
  "with aws-msk-iam, closing-publisher's AWS credentials for Kafka serve the bucket too: leave out dailyFiles.credentialsSecret"
    (and $v.dailyFiles.credentialsSecret (eq $sasl.mechanism "aws-msk-iam"))
  "the chart cannot give KEDA an AWS identity: with aws-msk-iam, leave keda.enabled off"
    (and $v.keda.enabled (eq $sasl.mechanism "aws-msk-iam"))
  "the other settings under registry need registry.url"
    (and (not $v.registry.url) (or $v.registry.user $v.registry.caSecret $v.registry.certSecret $v.registry.lookupOnly $v.registry.context $v.registry.tokenSecret $v.registry.oauth $v.registry.headers))
  "set only one of registry.user, registry.tokenSecret and registry.oauth"
    (gt (len (compact (list $v.registry.user $v.registry.tokenSecret $v.registry.oauth))) 1)
  "registry.oauth needs the mechanism oauthbearer"
    (and $v.registry.oauth (ne $sasl.mechanism "oauthbearer"))
  "registry.user and registry.passwordSecret go together"
    (ne (empty $v.registry.user) (empty $v.registry.passwordSecret))
  "set dailyFiles.bucket or dailyFiles.existingClaim, not both"
    (and $v.dailyFiles.bucket $v.dailyFiles.existingClaim)
  "dailyFiles.credentialsSecret needs dailyFiles.bucket"
    (and $v.dailyFiles.credentialsSecret (not $v.dailyFiles.bucket))
  "set standby.from or standby.fromTopic, not both"
    (and ($v.standby).from ($v.standby).fromTopic)
  "pipelines.files needs setup.enabled, since that job loads them"
    (and $v.pipelines.files (not $v.setup.enabled))
  "strimzi.topics and strimzi.users need strimzi.cluster"
    (and (or $v.strimzi.topics $v.strimzi.users) (not $v.strimzi.cluster))
  "strimzi.users needs either kafka.sasl.mechanism scram-sha-512 or kafka.tls.mutual"
    (and $v.strimzi.users (ne $sasl.mechanism ($v.kafka.tls.mutual | ternary "" "scram-sha-512")))
  "strimzi.users makes the accounts: leave out kafka.account and kafka.accounts"
    (and $v.strimzi.users $accounts)
  "KEDA cannot use a token file: set kafka.sasl.oauth.tokenURL"
    (and $v.keda.enabled (eq $sasl.mechanism "oauthbearer") (not $sasl.oauth.tokenURL))
  "monitoring.alerts needs monitoring.podMonitor, whose job its rules select"
    (and $v.monitoring.alerts.enabled (not $v.monitoring.podMonitor.enabled)) }}
{{- range $stage, $settings := $v.stages }}
  {{- $_ := set $faults (printf "stages.%s.replicas must be at least 1 under KEDA, since the clock makes work that no lag shows" $stage) (and $v.keda.enabled (not $settings.replicas)) }}
{{- end }}
{{- range $name, $key := dict "export" "to" "standby" "from" }}
  {{- $copy := get $v $name | default dict }}
  {{- $isBucket := hasPrefix "s3://" (get $copy $key) }}
  {{- $isFolder := and (not $isBucket) (not (empty (get $copy $key))) }}
  {{- $_ := set $faults (printf "a folder in %s.%s and %[1]s.existingClaim go together" $name $key) (eq $isFolder (empty $copy.existingClaim)) }}
  {{- $_ := set $faults (printf "%s.credentialsSecret needs a bucket in %[1]s.%s" $name $key) (and $copy.credentialsSecret (not $isBucket)) }}
  {{- $_ := set $faults (printf "with aws-msk-iam, the AWS credentials for Kafka serve the bucket too: leave out %s.credentialsSecret" $name) (and $copy.credentialsSecret (eq $sasl.mechanism "aws-msk-iam")) }}
{{- end }}
{{- range $message, $holds := $faults }}
  {{- if $holds }}{{ fail $message }}{{ end }}
{{- end }}
