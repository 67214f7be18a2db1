// Package sshsig reads SSH public keys, and makes and checks the signatures of `ssh-keygen -Y` (OpenSSH's PROTOCOL.sshsig).
//
// A key is passed around as text: its type and its base64 form, with no comment. Equal keys have equal texts.
package sshsig

import (
	"crypto/rsa"
	"crypto/sha512"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

// Namespace keeps a signature that was made for another purpose, such as a commit, from passing as one of ours.
const Namespace = "divisor"

const (
	armour       = "SSH SIGNATURE"
	hashName     = "sha512"
	leastRSABits = 2048
)

var magic = [6]byte{'S', 'S', 'H', 'S', 'I', 'G'}

var keyTypes = []string{
	ssh.KeyAlgoED25519, ssh.KeyAlgoSKED25519, ssh.KeyAlgoRSA,
	ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521, ssh.KeyAlgoSKECDSA256,
}

// envelope is a signature inside its armour.
type envelope struct {
	Magic     [6]byte
	Version   uint32
	Key       []byte
	Namespace string
	Reserved  string
	Hash      string
	Signature []byte
}

// ParseKey returns the text of the key on a line of a .pub file.
func ParseKey(line string) (string, error) {
	key, _, options, rest, err := ssh.ParseAuthorizedKey([]byte(line))
	if err != nil || len(options) > 0 || len(rest) > 0 {
		return "", errors.New("this is not an SSH public key: paste the one line of a .pub file")
	}
	if !slices.Contains(keyTypes, key.Type()) {
		return "", fmt.Errorf("a key of type %s is not supported: use Ed25519, ECDSA or RSA, without a certificate", key.Type())
	}
	if key.Type() == ssh.KeyAlgoRSA && key.(ssh.CryptoPublicKey).CryptoPublicKey().(*rsa.PublicKey).N.BitLen() < leastRSABits {
		return "", fmt.Errorf("an RSA key needs at least %d bits", leastRSABits)
	}
	return KeyText(key), nil
}

// KeyText returns a key's text.
func KeyText(key ssh.PublicKey) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
}

// Fingerprint returns what `ssh-keygen -l` prints for a key's text, or "" if it is none.
func Fingerprint(text string) string {
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(text))
	if err != nil {
		return ""
	}
	return ssh.FingerprintSHA256(key)
}

// Sign returns a message's signature, in its armour.
func Sign(signer ssh.Signer, random io.Reader, message []byte) (string, error) {
	var signature *ssh.Signature
	var err error
	if choosing, ok := signer.(ssh.AlgorithmSigner); ok && signer.PublicKey().Type() == ssh.KeyAlgoRSA {
		signature, err = choosing.SignWithAlgorithm(random, signedBytes(message), ssh.KeyAlgoRSASHA512)
	} else {
		signature, err = signer.Sign(random, signedBytes(message))
	}
	if err != nil {
		return "", err
	}
	signed := envelope{
		Magic:     magic,
		Version:   1,
		Key:       signer.PublicKey().Marshal(),
		Namespace: Namespace,
		Hash:      hashName,
		Signature: ssh.Marshal(signature),
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: armour, Bytes: ssh.Marshal(signed)})), nil
}

// Verify returns the text of the key that has signed a message. Whether that key counts is for the caller to say.
func Verify(armoured string, message []byte) (string, error) {
	block, _ := pem.Decode([]byte(armoured))
	var signed envelope
	if block == nil || block.Type != armour || ssh.Unmarshal(block.Bytes, &signed) != nil || signed.Magic != magic || signed.Version != 1 {
		return "", errors.New("the signature is not in the SSHSIG format")
	}
	if signed.Namespace != Namespace || signed.Hash != hashName {
		return "", fmt.Errorf("the signature must be for the namespace %s, over a hash of type %s", Namespace, hashName)
	}
	key, err := ssh.ParsePublicKey(signed.Key)
	if err != nil {
		return "", errors.New("the signature's key cannot be read")
	}
	var signature ssh.Signature
	// The format ssh-rsa is RSA over SHA-1, which the protocol forbids.
	if ssh.Unmarshal(signed.Signature, &signature) != nil || signature.Format == ssh.KeyAlgoRSA || key.Verify(signedBytes(message), &signature) != nil {
		return "", errors.New("the signature does not match what is said to be signed")
	}
	return KeyText(key), nil
}

// signedBytes returns what the key itself signs.
func signedBytes(message []byte) []byte {
	sum := sha512.Sum512(message)
	return ssh.Marshal(struct {
		Magic                     [6]byte
		Namespace, Reserved, Hash string
		Sum                       []byte
	}{Magic: magic, Namespace: Namespace, Hash: hashName, Sum: sum[:]})
}
