package archive

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// Spread gives a family other partitions at an import, by writing them into each of its pipeline files. The new
// deployment calculates the whole history on those, so no state has to move.
type Spread struct {
	Family     string
	Partitions []int32
}

// UnmarshalText reads a text such as world=0,1,2.
func (s *Spread) UnmarshalText(text []byte) error {
	family, list, _ := strings.Cut(string(text), "=")
	*s = Spread{Family: family}
	for word := range strings.SplitSeq(list, ",") {
		number, err := strconv.ParseInt(word, 10, 32)
		if err != nil || number < 0 {
			return fmt.Errorf("%.100q is not a family and its partitions, such as world=0,1,2", text)
		}
		s.Partitions = append(s.Partitions, int32(number))
	}
	return nil
}

// entries gives each entry of a journal to a function, which may keep it.
type entries func(each func(*message.Entry) error) error

// checkSpreads returns why a journal cannot be imported with these changes onto a number of partitions, or nil.
func checkSpreads(ctx context.Context, spreads []Spread, journal entries, partitions int32) error {
	for i, spread := range spreads {
		var err error
		switch {
		case slices.ContainsFunc(spreads[:i], func(other Spread) bool { return other.Family == spread.Family }):
			err = errors.New("it is given twice")
		case slices.Max(spread.Partitions) >= partitions:
			err = fmt.Errorf("the new journal has only the partitions 0 to %d", partitions-1)
		default:
			err = spread.checkSameOutputs(ctx, journal)
		}
		if err != nil {
			return fmt.Errorf("the family %s cannot be spread so, and nothing was imported: %w", spread.Family, err)
		}
	}
	return nil
}

// checkSameOutputs calculates the family with its pipeline files changed and as they are. Partitions change no level, but
// they can decide whether a file is taken, so the rejects must agree as well as all that is published.
func (s Spread) checkSameOutputs(ctx context.Context, journal entries) error {
	changed, err := calculate(ctx, s.Family, withSpreads(journal, []Spread{s}))
	if err != nil {
		return err
	}
	recorded, err := calculate(ctx, s.Family, journal)
	if err != nil {
		return err
	}
	for _, reject := range changed.rejects {
		if !slices.Contains(recorded.rejects, reject) {
			return fmt.Errorf("its history would have another reject: %s", reject)
		}
	}
	for _, reject := range recorded.rejects {
		if !slices.Contains(changed.rejects, reject) {
			return fmt.Errorf("its history would lose a reject: %s", reject)
		}
	}
	if !slices.Equal(changed.digest, recorded.digest) {
		return errors.New("its history would not come out the same")
	}
	return nil
}

// outputs sums up what a family's journal gives.
type outputs struct {
	digest  []byte   // of the published records and the rejects, in order
	rejects []string // the reasons of those that answer a pipeline file
}

func calculate(ctx context.Context, family string, journal entries) (result outputs, err error) {
	cores := chain.NewFamily(family)
	digest := sha256.New()
	isKnown := false
	err = journal(func(entry *message.Entry) error {
		if entry.Family != family {
			return ctx.Err()
		}
		isKnown = true
		isFile := entry.Definition != nil
		noteRecord := func(record chain.Record) { digest.Write(record.Bytes) }
		noteReject := func(reject schemas.Reject) {
			digest.Write([]byte(reject.Reason))
			if isFile {
				result.rejects = append(result.rejects, reject.Reason)
			}
		}
		return errors.Join(cores.Apply(entry, chain.Output{Record: noteRecord, Reject: noteReject}), ctx.Err())
	})
	if err == nil && !isKnown {
		err = errors.New("the export has no such family")
	}
	result.digest = digest.Sum(nil)
	return result, err
}

// withSpreads returns a journal whose pipeline files have their new partitions.
func withSpreads(journal entries, spreads []Spread) entries {
	return func(each func(*message.Entry) error) error {
		return journal(func(entry *message.Entry) error {
			for _, spread := range spreads {
				if err := spread.changeEntry(entry); err != nil {
					return err
				}
			}
			return each(entry)
		})
	}
}

func (s Spread) changeEntry(entry *message.Entry) (err error) {
	switch {
	case entry.Family != s.Family || entry.Definition == nil:
		return nil
	case entry.Seal != nil:
		return errors.New("a pipeline file of it is signed, and the signature would not hold")
	case !entry.Version.Has(version.Parts) || entry.Definition.Succeeds != "":
		return errors.New("it began at version 1, whose days cannot be calculated in parts")
	}
	entry.Definition.Pipeline, err = s.changeFile(entry.Definition.Pipeline)
	return err
}

func (s Spread) changeAnnouncement(announcement *message.Announcement) (err error) {
	if announcement.Family == s.Family && announcement.Pipeline != "" {
		announcement.Pipeline, err = s.changeFile(announcement.Pipeline)
	}
	return err
}

// changeFile leaves alone a text that is no pipeline file, which is then refused as it was.
func (s Spread) changeFile(source string) (string, error) {
	file, _ := rules.Parse(s.Family, []byte(source))
	if file == nil {
		return source, nil
	}
	changed, err := file.WithPartitions(s.Partitions)
	if err != nil {
		return "", err
	}
	return changed.Source, nil
}
