package correct

import (
	"crypto/sha256"
	"encoding/hex"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// identity is what a correction applies once under. Its forms differ only if the rows say more than version 1 keeps.
type identity struct {
	full  string // from all that the rows say
	first string // from what version 1 keeps: no markets, flags, tickers or `eligible` yes
}

// identify returns the identity that was given, or else one made from a correction that has none yet.
func identify(c *domain.Correction, given string) (identity, error) {
	if given != "" {
		return identity{full: given, first: given}, nil
	}
	// The bytes are those of the first version that can hold the correction, so that later versions give the same.
	full, err := digest(&message.Entry{Correction: c, Version: version.First})
	for number := version.First + 1; err != nil && number <= version.Newest; number++ {
		full, err = digest(&message.Entry{Correction: c, Version: number})
	}
	if err != nil {
		return identity{}, err
	}
	id := identity{full: full, first: full}
	if first, err := digest(message.Entry{Correction: c}.AtVersion(version.First)); err == nil {
		id.first = first
	}
	return id, nil
}

func digest(entry *message.Entry) (string, error) {
	encoded, err := avro.Marshal(entry)
	sum := sha256.Sum256(encoded)
	return hex.EncodeToString(sum[:8]), err
}

// at returns the form that a journal of some version gets.
func (id identity) at(number version.Number) string {
	if number.Has(version.JudgedEligibility) {
		return id.full
	}
	return id.first
}

// matches reports whether a correction that was journalled at some version is this one.
func (id identity) matches(journalled string, number version.Number) bool {
	return journalled == id.full || journalled == id.at(number)
}
