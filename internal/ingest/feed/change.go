package feed

import (
	"errors"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
)

// Change is what one command of a person sends, signed where a family asks for that.
type Change struct {
	// Proposals holds the identity of each family's proposal, where that waits for approval.
	Proposals map[string]string

	entries       []*message.Entry
	announcements []keyedAnnouncement
}

type keyedAnnouncement struct {
	key string
	message.Announcement
}

// Send gives the entries and then the announcements.
func (c *Change) Send(to Destination) error {
	if err := c.Entries(to); err != nil {
		return err
	}
	return c.Announcements(to)
}

// Entries gives the entries alone.
func (c *Change) Entries(to Destination) error {
	for _, entry := range c.entries {
		if err := to.Entry(entry); err != nil {
			return err
		}
	}
	return nil
}

// Announcements gives the announcements alone.
func (c *Change) Announcements(to Destination) error {
	for i := range c.announcements {
		if err := to.Announce(c.announcements[i].key, &c.announcements[i].Announcement); err != nil {
			return err
		}
	}
	return nil
}

// families returns those that have an entry, in order of the first.
func (c *Change) families() (names []string) {
	for _, entry := range c.entries {
		if !slices.Contains(names, entry.Family) {
			names = append(names, entry.Family)
		}
	}
	return names
}

func (c *Change) entriesOf(family string) []*message.Entry {
	return slices.DeleteFunc(slices.Clone(c.entries), func(entry *message.Entry) bool { return entry.Family != family })
}

// sinceOf returns the latest start that is announced for a family, or 0.
func (c *Change) sinceOf(family string) (since calendar.Instant) {
	for _, announcement := range c.announcements {
		if announcement.Family == family {
			since = max(since, announcement.Since)
		}
	}
	return since
}

// noteSeal gives a family's announcements the signatures of its first entry. Those of a proposal are left to its approver.
func (c *Change) noteSeal(family string, seal *message.Seal) {
	if signing.Deciding(seal).Act == message.Propose {
		c.announcements = slices.DeleteFunc(c.announcements, func(a keyedAnnouncement) bool { return a.Family == family })
		if c.Proposals == nil {
			c.Proposals = map[string]string{}
		}
		c.Proposals[family] = seal.Change
	}
	for i := range c.announcements {
		if c.announcements[i].Family == family {
			c.announcements[i].addSeal(seal)
		}
	}
}

func (a *keyedAnnouncement) addSeal(seal *message.Seal) {
	a.Seal = seal
	a.key += KeySuffix(&a.Announcement)
}

// KeySuffix gives a file that changes the operators a key of its own, and is empty for other announcements.
// Each such change is signed under the one before, so compaction must keep them all.
func KeySuffix(a *message.Announcement) string {
	if a.Pipeline == "" || a.Seal == nil || len(a.Seal.Signatures) == 0 || !signing.Opening(a.Seal).ChangesOperators {
		return ""
	}
	return "/" + a.Seal.Change
}

// AnnounceSigned announces the pipeline file and the start that a signed change brings, given its first entry.
func AnnounceSigned(first *message.Entry, to Destination) error {
	if first.Definition == nil || len(first.Seal.Signatures) == 0 {
		return nil
	}
	file, err := rules.Parse(first.Family, []byte(first.Definition.Pipeline))
	if err != nil {
		return err
	}
	change := &Change{announcements: []keyedAnnouncement{{FileKey(file), message.Announcement{Family: first.Family, Pipeline: first.Definition.Pipeline}}}}
	if since := signing.Opening(first.Seal).Since; since != 0 {
		change.announcements = append(change.announcements, keyedAnnouncement{SinceKey(first.Family), message.Announcement{Family: first.Family, Since: since}})
	}
	for i := range change.announcements {
		change.announcements[i].addSeal(first.Seal)
	}
	return change.Announcements(to)
}

// collector is the Destination that fills a change.
type collector struct{ change *Change }

var errMarketData = errors.New("market data are no part of a person's change")

func (c collector) Entry(entry *message.Entry) error {
	own := *entry
	c.change.entries = append(c.change.entries, &own)
	return nil
}

func (c collector) Announce(key string, announcement *message.Announcement) error {
	c.change.announcements = append(c.change.announcements, keyedAnnouncement{key, *announcement})
	return nil
}

func (collector) Quote(*domain.Quote) error { return errMarketData }

func (collector) Rate(*domain.FXRate) error { return errMarketData }
