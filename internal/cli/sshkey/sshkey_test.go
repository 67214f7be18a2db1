package sshkey_test

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/cli/sshkey"
	"github.com/divisor-index/divisor/internal/index/sshsig"
)

const statement = "statement act=\"make\"\n"

// inNewFolder keeps the test from any agent but its own.
func inNewFolder(t *testing.T) {
	if _, err := exec.LookPath("ssh-keygen"); err != nil {
		t.Skip("this needs OpenSSH")
	}
	t.Setenv("SSH_AUTH_SOCK", "")
	t.Chdir(t.TempDir())
}

func run(t *testing.T, input string, arguments ...string) string {
	t.Helper()
	command := exec.Command(arguments[0], arguments[1:]...)
	command.Stdin = strings.NewReader(input)
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v", arguments, err)
	}
	return string(out)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, name, text string) {
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// checkSigns has ssh-keygen check a signature by the key in the file "key".
func checkSigns(t *testing.T, path, passphraseFile string) {
	t.Helper()
	write(t, "signature", must(sshsig.Sign(must(sshkey.Open(path, passphraseFile)), rand.Reader, []byte(statement))))
	write(t, "allowed", "desk "+string(must(os.ReadFile("key.pub"))))
	run(t, statement, "ssh-keygen", "-Y", "verify", "-n", "divisor", "-f", "allowed", "-I", "desk", "-s", "signature")
}

func checkRefused(t *testing.T, path, passphraseFile, want string) {
	t.Helper()
	if _, err := sshkey.Open(path, passphraseFile); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: expected %q, and got %v", path, want, err)
	}
}

func TestSignaturesAgreeWithOpenSSHBothWays(t *testing.T) {
	for _, kind := range []string{"ed25519", "ecdsa -b 256", "ecdsa -b 521", "rsa -b 2048"} {
		t.Run(kind, func(t *testing.T) {
			inNewFolder(t)
			run(t, "", append([]string{"ssh-keygen", "-q", "-N", "", "-f", "key", "-t"}, strings.Fields(kind)...)...)
			checkSigns(t, "key", "")

			theirs := run(t, statement, "ssh-keygen", "-Y", "sign", "-n", "divisor", "-f", "key")
			listed := must(sshsig.ParseKey(string(must(os.ReadFile("key.pub")))))
			if key, err := sshsig.Verify(theirs, []byte(statement)); key != listed {
				t.Errorf("the signer is %q, %v", key, err)
			}
			if !strings.Contains(run(t, "", "ssh-keygen", "-l", "-f", "key.pub"), " "+sshsig.Fingerprint(listed)+" ") {
				t.Error("the fingerprints differ")
			}
			if _, err := sshsig.Verify(theirs, []byte(statement+" ")); err == nil {
				t.Error("another message passes")
			}
			if _, err := sshsig.Verify(run(t, statement, "ssh-keygen", "-Y", "sign", "-n", "git", "-f", "key"), []byte(statement)); err == nil {
				t.Error("a signature for another purpose passes")
			}
		})
	}
}

func TestAKeyWithAPassphrase(t *testing.T) {
	inNewFolder(t)
	run(t, "", "ssh-keygen", "-q", "-t", "ed25519", "-a", "1", "-N", "two words", "-f", "key")
	write(t, "right", "two words\r\n")
	write(t, "wrong", "one word")
	checkSigns(t, "key", "right")
	checkRefused(t, "key", "wrong", "password incorrect")
	checkRefused(t, "key", "", "there is no terminal to ask on")
	checkRefused(t, "key.pub", "", "names no ssh-agent")
	checkRefused(t, "wrong", "", "give a key that ssh-keygen has made")
}

func TestAnAgentSigns(t *testing.T) {
	inNewFolder(t)
	socket := filepath.Join(t.TempDir(), "agent")
	agent := exec.CommandContext(t.Context(), "ssh-agent", "-D", "-a", socket)
	if err := agent.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = agent.Wait() }) // the context has killed it
	t.Setenv("SSH_AUTH_SOCK", socket)
	run(t, "", "ssh-keygen", "-q", "-t", "rsa", "-b", "2048", "-N", "", "-f", "key")
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(socket); err == nil {
			break
		}
	}
	checkRefused(t, "key.pub", "", "ssh-agent does not have it")
	run(t, "", "ssh-add", "key")
	checkSigns(t, "key.pub", "")
	run(t, "", "ssh-keygen", "-q", "-p", "-a", "1", "-P", "", "-N", "two words", "-f", "key")
	checkSigns(t, "key", "")
}
