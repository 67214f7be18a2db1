package feed

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

// rebuilder makes the topic families from another site's journal.
type rebuilder struct {
	files map[string]*rules.Family // the latest of each family
}

// announce gives the announcements that follow from the journal's next entry, at its version.
func (r *rebuilder) announce(entry *message.Entry, to Destination) error {
	to = AtVersion(entry.Version, to)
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
