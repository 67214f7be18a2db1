package helm

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

// kubelet runs a release's containers as processes, with their arguments, variables and files and nothing else.
// Lacking namespaces, it moves each mount under a temporary folder, and port 8080 to a free one on loopback.
type kubelet struct {
	t       *testing.T
	release release
	secrets map[string]map[string]string
	claims  string // the folder of every persistent volume
}

type process struct {
	*exec.Cmd
	container
	address, log string
}

func (k kubelet) prepare(p pod, c container) process {
	t, root := k.t, k.t.TempDir()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, listener.Close())
	moves := []string{"$(POD_NAME)", c.Name + "-0"}
	for _, mount := range c.Mounts {
		moves = append(moves, mount.Path, k.mount(p, mount.Name, filepath.Join(root, mount.Path)))
	}
	move := strings.NewReplacer(moves...).Replace

	command := exec.Command(e2e.Binary(t, path.Base(c.Command[0])))
	command.Dir, command.Env = root, []string{}
	for _, arg := range append(c.Command[1:], c.Args...) {
		command.Args = append(command.Args, move(arg))
	}
	for _, variable := range c.Env {
		if variable.Value == ":8080" {
			variable.Value = listener.Addr().String()
		}
		command.Env = append(command.Env, variable.Name+"="+move(variable.Value))
	}
	log, err := os.Create(filepath.Join(root, "log"))
	must(t, err)
	t.Cleanup(func() { log.Close() })
	command.Stdout, command.Stderr = log, log
	return process{command, c, listener.Addr().String(), log.Name()}
}

// mount fills dir with a volume's files, and returns where they are.
func (k kubelet) mount(p pod, name, dir string) string {
	files := map[string]string{}
	for _, v := range p.Spec.Volumes {
		if v.Name != name {
			continue
		}
		if v.Claim.Name != "" {
			return k.claims
		}
		for _, m := range k.release.all("ConfigMap") {
			if m.Metadata.Name == v.ConfigMap.Name {
				files = m.Data
			}
		}
		for _, source := range v.Projected.Sources {
			for _, item := range source.Secret.Items {
				if files[item.Path] = k.secrets[source.Secret.Name][item.Key]; files[item.Path] == "" {
					k.t.Fatalf("there is no Secret %s with the key %s", source.Secret.Name, item.Key)
				}
			}
		}
	}
	if len(files) == 0 {
		k.t.Fatalf("volume %s is missing or empty", name)
	}
	must(k.t, os.MkdirAll(dir, 0o755))
	for file, text := range files {
		must(k.t, os.WriteFile(filepath.Join(dir, file), []byte(text), 0o440))
	}
	return dir
}

func (k kubelet) runJob() { k.runToEnd("Job") }

// runToEnd runs the pod of the release's Job or CronJob, and returns what its containers said.
func (k kubelet) runToEnd(kind string) (said string) {
	pod := k.release.all(kind)[0].Spec.Template
	for _, c := range pod.containers() {
		p := k.prepare(pod, c)
		if err := p.Run(); err != nil {
			k.t.Fatalf("%v: %v\n%s", p.Cmd.Args, err, readFile(k.t, p.log))
		}
		said += readFile(k.t, p.log)
	}
	return said
}

// startDeployments starts one replica of each, and returns once both probes of all of them pass.
func (k kubelet) startDeployments() map[string]process {
	t, running := k.t, map[string]process{}
	for _, deployment := range k.release.all("Deployment") {
		pod := deployment.Spec.Template
		p := k.prepare(pod, pod.Spec.Containers[0])
		must(t, p.Start())
		running[p.Name] = p
		t.Cleanup(func() {
			_ = p.Process.Signal(syscall.SIGTERM) // Wait tells of one that has ended already
			if err := p.Wait(); err != nil || t.Failed() {
				t.Errorf("%s ended with %v:\n%s", p.Name, err, readFile(t, p.log))
			}
		})
	}
	for _, p := range running {
		for _, probe := range []probe{p.Liveness, p.Readiness} {
			if probe.Get.Path == "" {
				continue
			}
			eventually(t, func() error {
				_, err := p.get(probe.Get.Path, "", "")
				return err
			})
		}
	}
	return running
}

func (p process) get(path, host, token string) (string, error) {
	request, err := http.NewRequest(http.MethodGet, "http://"+p.address+path, nil)
	if err != nil {
		return "", err
	}
	request.Host = host
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := (&http.Client{Timeout: e2e.Patience}).Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s of %s: %s: %s", path, p.Name, response.Status, body)
	}
	return string(body), err
}

func eventually(t *testing.T, try func() error) {
	t.Helper()
	for deadline := time.Now().Add(e2e.Patience); ; time.Sleep(50 * time.Millisecond) {
		err := try()
		if err == nil || time.Now().After(deadline) {
			must(t, err)
			return
		}
	}
}
