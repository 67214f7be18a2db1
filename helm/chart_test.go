package helm

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/pipelines"
)

func minimal(settings ...string) []string {
	args := []string{"-f", "examples/minimal.yaml"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

func eachExample(t *testing.T, check func(*testing.T, release)) {
	examples, err := os.ReadDir("examples")
	must(t, err)
	for _, example := range examples {
		t.Run(example.Name(), func(t *testing.T) { check(t, render(t, "-f", filepath.Join("examples", example.Name()))) })
	}
}

func TestEveryPodIsRestricted(t *testing.T) {
	eachExample(t, func(t *testing.T, r release) {
		workloads := r.all("Deployment", "Job", "CronJob")
		if len(workloads) < 6 {
			t.Fatalf("%d workloads, want five stages and the job at least", len(workloads))
		}
		for _, workload := range workloads {
			pod := workload.Spec.Template
			if context := pod.Spec.SecurityContext; context["runAsNonRoot"] != true || fmt.Sprint(context["seccompProfile"]) != "map[type:RuntimeDefault]" {
				t.Errorf("%s runs with %v", workload.Metadata.Name, context)
			}
			if pod.Spec.Token == nil || *pod.Spec.Token {
				t.Errorf("%s gets a service account token", workload.Metadata.Name)
			}
			for _, c := range pod.containers() {
				if got := fmt.Sprint(c.SecurityContext); got != "map[allowPrivilegeEscalation:false capabilities:map[drop:[ALL]] readOnlyRootFilesystem:true]" {
					t.Errorf("%s runs with %s", c.Name, got)
				}
			}
		}
	})
}

func TestMistakesInValuesAreRefusedByName(t *testing.T) {
	for settings, want := range map[string]string{
		"replicas=3":                                            "replicas",
		"kafka.tls.caSecrets=a":                                 "caSecrets",
		"kafka.sasl.password=hunter2":                           "password",
		"stages.fx-normalizer.replicas=1":                       "fx-normalizer",
		"stages.fx-normaliser.replica=1":                        "replica",
		"workload.resources.limit.cpu=1":                        "limit",
		"kafka.accounts.vendor.user=a":                          "vendor",
		"kafka.brokers=null":                                    "kafka.brokers",
		"kafka.brokers={kafka}":                                 "/kafka/brokers/0",
		"registry.url=https://a,registry.oauth=true":            "registry.oauth needs the mechanism",
		"kafka.passOver={journal/0/1}":                          "/kafka/passOver",
		"registry.url=https://me:hunter2@registry":              "/registry/url",
		"topics.tradesPartitions=0":                             "/topics/tradesPartitions",
		"pipelines.builtIn={dax}":                               "/pipelines/builtIn/0",
		"deadlines.level=30":                                    "/deadlines/level",
		"kafka.account.user=a":                                  "kafka.sasl.mechanism",
		"kafka.sasl.mechanism=plain":                            "kafka.account.secret",
		"kafka.sasl.oauth.extensions={a=1}":                     "needs the mechanism oauthbearer",
		"kafka.sasl.oauth.extensions={a}":                       "/kafka/sasl/oauth/extensions/0",
		"kafka.sasl.mechanism=aws-msk-iam,keda.enabled=true":    "leave keda.enabled off",
		"export.to=journal":                                     "export.existingClaim",
		"standby.from=s3://a,standby.fromTopic=b":               "not both",
		"standby.credentialsSecret=a":                           "standby.credentialsSecret needs",
		"strimzi.topics=true":                                   "strimzi.cluster",
		"strimzi.users=true,strimzi.cluster=a":                  "scram-sha-512",
		"monitoring.alerts.enabled=true":                        "monitoring.podMonitor",
		"dailyFiles.bucket=s3://a,dailyFiles.existingClaim=b":   "not both",
		"keda.enabled=true,stages.closing-publisher.replicas=0": "stages.closing-publisher.replicas",
		"monitoring.podMonitor.enabled=true,monitoring.alerts.enabled=true,monitoring.alerts.disabled={Typo}": "no alert Typo",
	} {
		if _, err := template(t, minimal(settings)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("--set %s: got %v, want an error with %q", settings, err, want)
		}
	}
}

func TestHostedServicesGetTheirSettings(t *testing.T) {
	publisher := func(args ...string) container {
		return render(t, args...).get(t, "Deployment", topology.ClosingPublisher).Spec.Template.Spec.Containers[0]
	}
	if got := publisher("-f", "examples/managed.yaml").variable("DIVISOR_OAUTH_EXTENSIONS"); got != "logicalCluster=lkc-123,identityPoolId=pool-abc" {
		t.Errorf("the extensions are %q", got)
	}
	for secret, wantsFile := range map[string]bool{"": false, "aws": true} {
		c := publisher(minimal("kafka.sasl.mechanism=aws-msk-iam", "kafka.account.secret="+secret)...)
		hasFile := c.variable("AWS_SHARED_CREDENTIALS_FILE") != ""
		if c.variable("DIVISOR_SASL_MECHANISM") != "aws-msk-iam" || c.variable("DIVISOR_SASL_PASSWORD_FILE") != "" || hasFile != wantsFile {
			t.Errorf("with the secret %q, the variables are %v", secret, c.Env)
		}
	}
}

func TestEachStageHasItsOwnReplicasAndResources(t *testing.T) {
	r := render(t, minimal("stages.return-derivator.replicas=7", "stages.return-derivator.resources.limits.memory=3Gi",
		"stages.return-derivator.env[0].name=DIVISOR_LOG_LEVEL,stages.return-derivator.env[0].value=debug")...)
	for stage, want := range map[string]string{topology.ReturnDerivator: "7 3Gi debug", topology.DecrementDerivator: "2 512Mi info"} {
		spec := r.get(t, "Deployment", stage).Spec
		c := spec.Template.Spec.Containers[0]
		if got := fmt.Sprint(spec.Replicas, " ", c.Resources["limits"]["memory"], " ", c.variable("DIVISOR_LOG_LEVEL")); got != want {
			t.Errorf("%s: got %s, want %s", stage, got, want)
		}
	}
}

func TestChangedPipelineRunsANewJobAndRestartsNoStage(t *testing.T) {
	with := func(text string) release {
		path := filepath.Join(t.TempDir(), "mine.yaml")
		must(t, os.WriteFile(path, []byte(text), 0o644))
		r := render(t, append(minimal(), "--set-file", "pipelines.files.mine="+path)...)
		if got := r.get(t, "ConfigMap", "pipelines").Data["mine.yaml"]; got != text {
			t.Errorf("the pipeline %q arrives as %q", text, got)
		}
		return r
	}
	const text = "family: mine\r\nname: \"{{ .Release.Name }} \\ $(HOME) Société\"\t\n\n"
	before, same, after := with(text), with(text), with(text+"decimals: 4")
	job := func(r release) string { return r.get(t, "Job", "setup").Metadata.Name }
	if job(before) != job(same) || job(before) == job(after) {
		t.Errorf("the job is %s, then %s with the same pipeline, then %s with another", job(before), job(same), job(after))
	}
	for _, stage := range topology.Stages {
		pod := func(r release) string {
			p := r.get(t, "Deployment", stage.Name).Spec.Template
			return fmt.Sprint(p.Metadata, p.Spec.Containers, p.Spec.Volumes)
		}
		if pod(before) != pod(after) {
			t.Errorf("%s would be restarted", stage.Name)
		}
	}
}

func TestEveryBuiltInPipelineCanBeNamed(t *testing.T) {
	job := render(t, minimal("pipelines.builtIn={"+strings.Join(pipelines.Names(), ",")+"}")...).get(t, "Job", "setup")
	if args := job.Spec.Template.containers()[1].Args; len(args) != 1+len(pipelines.Names()) {
		t.Errorf("the job runs divisor %v", args)
	}
}

func TestKEDAFollowsEachStagesGroupUpToItsPartitions(t *testing.T) {
	r := render(t, "-f", "examples/strimzi.yaml")
	for stage, want := range map[string]string{
		topology.FXNormaliser:     "prod.fx-normaliser prod.trades 2 12",
		topology.PriceCalculator:  "prod.price-calculator prod.journal 2 3",
		topology.ClosingPublisher: "prod.closing-publisher prod.decrement-batches 2 3",
	} {
		spec := r.get(t, "ScaledObject", stage).Spec
		trigger := spec.Triggers[0].Metadata
		if got := fmt.Sprintf("%s %s %d %d", trigger["consumerGroup"], trigger["topic"], spec.Min, spec.Max); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		if got := trigger["bootstrapServers"]; got != "market-kafka-bootstrap.indices.svc:9093" {
			t.Errorf("KEDA looks for the brokers at %s", got)
		}
		if r.get(t, "Deployment", stage).Spec.Replicas != 0 {
			t.Errorf("each upgrade would undo KEDA's scaling of %s", stage)
		}
	}
}

func TestNetworkPolicyOpensOnlyThePortsInUse(t *testing.T) {
	egress := func(args ...string) (ports []int) {
		for _, rule := range render(t, args...).get(t, "NetworkPolicy", "").Spec.Egress {
			for _, port := range rule.Ports {
				if rule.To == nil {
					ports = append(ports, port.Port)
				}
			}
		}
		slices.Sort(ports)
		return slices.Compact(ports)
	}
	sameSet(t, egress(minimal()...), []int{53, 5353, 9092})
	sameSet(t, egress("-f", "examples/managed.yaml"), []int{53, 443, 5353, 8081, 9092})
	sameSet(t, egress(minimal("dailyFiles.bucket=s3://a?endpoint=http://minio:9000&region=a", "otlp.endpoint=http://collector")...), []int{53, 80, 5353, 9000, 9092})

	closed := render(t, append(minimal(), "--set-json", "networkPolicy.metricsFrom=[]")...)
	if policies := closed.all("NetworkPolicy"); len(policies) != 1 {
		t.Errorf("with no peers, %d policies; want only the one that denies", len(policies))
	}
}

func TestNetworkPolicyReachesThePodsBehindAService(t *testing.T) {
	for settings, want := range map[string][]string{
		"kafka.brokers={kafka.market:9092},otlp.endpoint=http://collector":                         {"indices", "market"},
		"kafka.brokers={k-0.k.market.svc:9092},registry.url=http://r.schemas.svc.cluster.local":    {"market", "schemas"},
		"kafka.brokers={a.example.com:9092,10.0.0.1:9092,localhost:9092},dailyFiles.bucket=s3://a": nil,
		"networkPolicy.egressTo[0].ipBlock.cidr=10.0.0.0/8":                                        nil,
	} {
		var opened []string
		for _, rule := range render(t, minimal(settings)...).get(t, "NetworkPolicy", "").Spec.Egress {
			if rule.Ports[0].Port == 0 {
				opened = rule.To[0].Namespaces.Expressions[0].Values
			}
		}
		if !slices.Equal(opened, want) {
			t.Errorf("with %s any port is open in the namespaces %v, want %v", settings, opened, want)
		}
	}
}

func TestLongNamesStayValidAndDistinct(t *testing.T) {
	valid, seen := regexp.MustCompile(`^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$`), map[string]bool{}
	for _, end := range []string{"a", "b"} {
		r := render(t, "-f", "examples/strimzi.yaml", "--set", "nameOverride="+strings.Repeat("x", 60)+end)
		for _, m := range r.all("Deployment", "Job", "CronJob", "Service", "ScaledObject", "KafkaUser") {
			if !valid.MatchString(m.Metadata.Name) || seen[m.Kind+m.Metadata.Name] {
				t.Errorf("%s %s is invalid or taken", m.Kind, m.Metadata.Name)
			}
			seen[m.Kind+m.Metadata.Name] = true
		}
	}
}

func TestAlertsSeeOnlyTheirOwnRelease(t *testing.T) {
	r := render(t, "-f", "examples/strimzi.yaml", "--set", "monitoring.alerts.disabled={DivisorTradesLate}")
	rules := r.get(t, "PrometheusRule", "").Spec.Groups[0].Rules
	if len(rules) != len(alerts(t))-1 {
		t.Errorf("%d rules of %d, with one disabled", len(rules), len(alerts(t)))
	}
	for _, rule := range rules {
		for _, used := range selectors(rule.Expr) {
			if !slices.Contains(used.matchers, `job="indices/divisor"`) {
				t.Errorf("%s reads %s of other releases", rule.Alert, used.metric)
			}
		}
		if got, want := rule.Annotations["runbook_url"], "https://docs.example.com/divisor/operations#"+strings.ToLower(rule.Alert); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
