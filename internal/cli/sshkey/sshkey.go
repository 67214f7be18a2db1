// Package sshkey opens a person's SSH key, from its file or through ssh-agent.
package sshkey

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
	"golang.org/x/term"
)

// fileBytes is far more than any key or passphrase takes.
const fileBytes = 1 << 20

// Open returns the signer of a key file. For a public key, ssh-agent signs. For a private key with a passphrase, that
// comes from the passphrase file if one is named; else the agent signs if it has the key; else the terminal is asked.
func Open(path, passphraseFile string) (ssh.Signer, error) {
	signer, err := open(path, passphraseFile)
	if err != nil {
		return nil, fmt.Errorf("the key %s: %w", path, err)
	}
	return signer, nil
}

func open(path, passphraseFile string) (ssh.Signer, error) {
	text, err := readFile(path)
	if err != nil {
		return nil, err
	}
	if public, _, _, _, err := ssh.ParseAuthorizedKey(text); err == nil {
		return fromAgent(public)
	}
	signer, err := ssh.ParsePrivateKey(text)
	locked, isLocked := errors.AsType[*ssh.PassphraseMissingError](err)
	if !isLocked {
		return signer, explain(err)
	}
	if passphraseFile == "" && locked.PublicKey != nil {
		if signer, err := fromAgent(locked.PublicKey); err == nil {
			return signer, nil
		}
	}
	passphrase, err := readPassphrase(path, passphraseFile)
	if err != nil {
		return nil, err
	}
	return ssh.ParsePrivateKeyWithPassphrase(text, passphrase)
}

func explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: give a key that ssh-keygen has made; for one on a security token, add it to ssh-agent and give its .pub file", err)
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, fileBytes))
}

// fromAgent returns the agent's signer for a key. Its connection stays open until the command ends.
func fromAgent(public ssh.PublicKey) (ssh.Signer, error) {
	socket := os.Getenv("SSH_AUTH_SOCK")
	if socket == "" {
		return nil, errors.New("it is a public key, and SSH_AUTH_SOCK names no ssh-agent to sign with: give the private key's file")
	}
	connection, err := net.Dial("unix", socket)
	if err != nil {
		return nil, fmt.Errorf("connecting to ssh-agent: %w", err)
	}
	signers, err := agent.NewClient(connection).Signers()
	for _, signer := range signers {
		if bytes.Equal(signer.PublicKey().Marshal(), public.Marshal()) {
			return signer, nil
		}
	}
	return nil, errors.Join(errors.New("ssh-agent does not have it: see ssh-add"), err, connection.Close())
}

func readPassphrase(path, passphraseFile string) ([]byte, error) {
	if passphraseFile != "" {
		text, err := readFile(passphraseFile)
		return bytes.TrimRight(text, "\r\n"), err
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return nil, errors.New("it has a passphrase, and there is no terminal to ask on: add it to ssh-agent, or give --passphrase-file")
	}
	fmt.Fprintf(os.Stderr, "Passphrase for %s: ", path)
	defer fmt.Fprintln(os.Stderr)
	return term.ReadPassword(int(os.Stdin.Fd()))
}
