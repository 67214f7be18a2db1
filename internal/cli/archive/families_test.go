package archive

import (
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/message"
)

func TestARetiredFamilyDoesNotSetWhereTheFeedBegins(t *testing.T) {
	lastClose := calendar.InstantOf(time.Date(2026, 3, 16, 17, 0, 0, 0, time.UTC))
	midnight := lastClose.Add(7 * time.Hour)
	today := lastClose.Add(90 * 24 * time.Hour)
	for retiredAt, want := range map[calendar.Instant]calendar.Instant{lastClose: lastClose, midnight: today} {
		var families Families
		var resumptions []feed.Resumption
		families.Note(&message.Entry{Family: "old", Command: &domain.Command{Order: domain.Retire, LastDay: lastClose.Date(time.UTC)}}, 0)
		for name, through := range map[string]calendar.Instant{"old": retiredAt, "running": today} {
			for source := range int32(2) {
				families.Note(&message.Entry{Family: name, Frame: &message.Frame{Source: source, Sources: 2, Through: through}}, 0)
			}
			resumptions = append(resumptions, Resumption(families.Named(name), 1))
		}
		if got := NewReport(version.First, message.Promotion{}, families, resumptions).SendFrom(); got != want {
			t.Errorf("with the old family's frames up to %s, the feed is to begin at %s, want %s", retiredAt, got, want)
		}
	}
}
