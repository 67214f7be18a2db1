package feed

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// rebuilder makes the topic families from another site's journal.
type rebuilder struct {
	files map[string]*rules.Family // the latest of each family
}

// Verdict is what price-calculator makes of an entry, as far as announcements follow from that.
type Verdict struct {
	Refused    bool              // the whole entry
	Retirement *state.Retirement // as a command about it leaves it; nil for any other entry
}

// needsVerdict is true for a pipeline file other than the family's latest, and for a command about its retirement.
func (r *rebuilder) needsVerdict(entry *message.Entry) bool {
	if entry.Definition != nil {
		latest := r.files[entry.Family]
		return latest == nil || latest.Source != entry.Definition.Pipeline
	}
	return entry.Command != nil && entry.Command.IsAboutRetirement()
}

// announce gives the announcements that follow from the journal's next entry, at its version.
func (r *rebuilder) announce(entry *message.Entry, verdict Verdict, to Destination) error {
	to = AtVersion(entry.Version, to)
	if verdict.Refused {
		return nil
	}
	if retirement := verdict.Retirement; retirement != nil {
		return AnnounceLastDay(to, entry.Family, retirement.LastDay, retirement.Seal)
	}
	isKnown := r.files[entry.Family] != nil
	if err := r.announceFamily(entry, to); err != nil || !entry.Version.Has(version.WithheldTrades) {
		return err
	}
	if !isKnown && r.files[entry.Family] != nil {
		if err := AnnounceNoOthers(to, entry.Family); err != nil {
			return err
		}
	}
	for _, rows := range entry.ReferenceRows() {
		if err := announceRenames(rows.Events, to); err != nil {
			return err
		}
	}
	return new(message.Holdings).Announce(entry, to.Announce)
}

// announceFamily gives an entry's pipeline file and start, as the load that sent it did.
func (r *rebuilder) announceFamily(entry *message.Entry, to Destination) error {
	file := usableFile(entry)
	if file != nil {
		r.files[entry.Family] = file
	}
	switch {
	case entry.Seal != nil && file != nil && len(entry.Seal.Signatures) > 0 && signing.Deciding(entry.Seal).Act.TakesEffect():
		return AnnounceSigned(entry, to)
	case entry.Seal != nil:
		return nil
	case file != nil:
		if err := to.Announce(FileKey(file), &message.Announcement{Family: file.Name, Pipeline: file.Source}); err != nil {
			return err
		}
	}
	file = r.files[entry.Family]
	if file == nil || entry.Reference == nil || len(entry.Reference.Starts) == 0 {
		return nil
	}
	first := slices.MinFunc(entry.Reference.Starts, func(a, b domain.Start) int { return cmp.Compare(a.Date, b.Date) })
	return to.Announce(SinceKey(file.Name), &message.Announcement{Family: file.Name, Since: file.Day(first.Date).Closing})
}

// usableFile returns an entry's pipeline file; nil if it has none, or one that price-calculator is sure to refuse.
func usableFile(entry *message.Entry) *rules.Family {
	if entry.Definition == nil {
		return nil
	}
	file, err := rules.Parse(entry.Family, []byte(entry.Definition.Pipeline))
	if err != nil || file.Name != entry.Family || file.CheckVersion(entry.Version) != nil {
		return nil
	}
	return file
}
