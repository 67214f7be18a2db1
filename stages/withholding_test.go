package stages_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

const shortSession = `end: "17:30" => end: "09:35" ;; closing: "17:40" => closing: "09:40" ;; end: "14:00", closing: "14:10" => end: "09:20", closing: "09:30"`

var marketsTried = flag.Uint64("markets", 4, "how many seeded markets to play with trades withheld")

var tickerOfH = must(market.ParseCode("H.PA"))

// outsiders is a seeded market of busy stocks. Two are in the index at first, and the others join it in every way.
type outsiders struct {
	*narrator
	*rand.Rand
	chain.Results
	// kinds counts the quotes in the journal.
	kinds map[domain.QuoteKind]int
	cents map[byte]int
	// jumped holds the time of each stock's last jump.
	jumped [256]calendar.Instant
	// waiting holds the stocks that no entry has named.
	waiting []byte
	// second is the constituent beside A.
	second byte
	// between is called between the records of a session.
	between func()
}

func newOutsiders(seed uint64) *outsiders {
	m := &outsiders{Rand: rand.New(rand.NewPCG(seed, 19)), kinds: map[domain.QuoteKind]int{}, cents: map[byte]int{}, between: func() {}}
	pipeline := []string{"cac", "cac-pme", "cac40-2009"}[seed%3]
	edits := shortSession
	if pipeline == "cac40-2009" {
		edits += ` ;; forerunner: "07:15" => forerunner: "08:58"`
	}
	if seed%4 == 3 {
		edits += ` ;; \nopening: => \nquality: {price_jump: 3%, confirmations: 4}\nopening:`
	}
	m.narrator = newNarrator("story outsiders "+pipeline+" "+edits, 2, m)
	return m
}

func (m *outsiders) Emit(topic core.Topic, key string, record any) {
	m.Results.Emit(topic, key, record)
	if entry, is := record.(*message.Entry); is && entry.Frame != nil {
		for _, quote := range must(message.AppendUnpacked(nil, entry.Frame.Packed)) {
			m.kinds[quote.Kind]++
		}
	}
}

func (m *outsiders) sayf(format string, args ...any) {
	for line := range strings.Lines(fmt.Sprintf(format, args...)) {
		m.say(line)
	}
}

func (m *outsiders) play() {
	m.second = 'B'
	m.waiting = []byte("CDEFGH")
	m.Shuffle(len(m.waiting), func(i, j int) { m.waiting[i], m.waiting[j] = m.waiting[j], m.waiting[i] })
	withTicker := domain.Instrument{ISIN: stock("H"), Ticker: tickerOfH, Name: "H", Currency: market.EUR, Country: "FR"}
	m.send(message.Entry{Reference: &domain.ReferenceData{Instruments: []domain.Instrument{withTicker}}})
	m.sayf("hold P mon A=100 B=100\nstart fri0 P\nclose fri0 A=50 B=50 C=50 D=50 E=50 F=50 G=50 H=50")
	for _, letter := range []byte(letters) {
		m.cents[letter] = 5000
	}
	for _, day := range []string{"mon", "tue", "wed", "thu"} {
		if day != "mon" {
			m.joinOvernight(day)
		}
		m.trade(day)
	}
}

// joinOvernight brings in the first of the waiting stocks. The last three are left for corrections.
func (m *outsiders) joinOvernight(day string) {
	entrant := m.waiting[0]
	m.waiting = m.waiting[1:]
	switch m.IntN(4) {
	case 0:
		m.sayf("hold P %s A=100 %c=100 %c=100", day, m.second, entrant)
	case 1:
		m.sayf("event %s A spinoff new=1 old=20 other=%c eligible=yes", day, entrant)
	case 2:
		m.sayf("event %s %c bid new=1 old=1 other=%c eligible=yes", day, m.second, entrant)
		m.second = entrant
	case 3:
		m.sayf("event %s %c rename other=%c", day, m.second, entrant)
		m.second = entrant
	}
}

// trade plays a session. Some stocks end it without a closing price, so that their last trade is their close.
func (m *outsiders) trade(day string) {
	end := m.instant(day, "09:37:00")
	for now := m.instant(day, "08:59:00"); now < end; now = now.Add(time.Duration(m.IntN(3000)) * time.Millisecond) {
		letter := letters[m.IntN(len(letters))]
		entrant := m.waiting[len(m.waiting)-1-m.IntN(3)]
		sinceJump := now - m.jumped[entrant]
		hasJustSettled := sinceJump > 90e6 && sinceJump < 120e6 // its doubt should have ended, and it has had no release
		isCorrected := day != "mon" && (m.IntN(3000) == 0 || hasJustSettled && m.IntN(20) == 0)
		if isCorrected || m.IntN(30) == 0 {
			check(feed.Heartbeat(m, now)) // no partition is ahead of a correction, which would be a race
		}
		if isCorrected {
			m.sayf("correct\nhold P %s A=100 %c=%d %c=100\nend", day, m.second, 1+m.IntN(200), entrant)
		}
		if m.IntN(4000) == 0 {
			m.sayf("command %s %s set_price isin=%c price=70", day, now.Time().In(m.family.Zone).Add(30*time.Second).Format(time.TimeOnly), letter)
		}
		m.quote(letter, now)
		m.between()
	}
	m.intraday = m.date(day)
	m.sayf("close %s %c=%d", day, letters[m.IntN(len(letters))], 45+m.IntN(10))
}

func (m *outsiders) quote(letter byte, now calendar.Instant) {
	quote := domain.Quote{ISIN: stock(string(letter)), Time: now}
	if letter == 'H' && m.Uint64()%64 != 0 {
		quote.ISIN = tickerOfH
	}
	cents := m.cents[letter]
	switch draw := m.IntN(300); {
	case draw < 3:
		cents = cents * (55 + m.IntN(2)*85 + m.IntN(20)) / 100
		m.jumped[letter] = now
	case draw < 6:
		quote.Time = now.Add(-time.Duration(m.IntN(60)) * time.Second)
	case draw < 9:
		quote.Kind = domain.Cancelled
	case draw < 14:
		quote.Kind = []domain.QuoteKind{domain.Halted, domain.Trading, domain.Reference, domain.Theoretical, domain.Opened}[draw-9]
	default:
		cents += cents * (m.IntN(101) - 50) / 10_000
	}
	m.cents[letter] = max(cents, 500)
	quote.Price = fixed(fmt.Sprintf("%de-2", m.cents[letter]))
	check(m.Quote(&quote))
}

// playWhole plays a market with no trade withheld.
func playWhole(seed uint64) *outsiders {
	m := newOutsiders(seed)
	m.Chain = chain.New(2, m) // the narrator's has had the family's first entry
	m.AnnounceHoldings = func(string, *message.Announcement) error { return nil }
	m.define("")
	for _, letter := range letters {
		m.sayf("stock %c EUR", letter)
	}
	m.play()
	return m
}

func checkSame[T any](t *testing.T, seed uint64, got, want []T) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if !sameBytes(&got[i], &want[i]) {
			t.Fatalf("seed %d gives\n%+v\nand with nothing withheld\n%+v", seed, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("seed %d gives %d of %T, and with nothing withheld %d", seed, len(got), got, len(want))
	}
}

// playRace plays a market in which fx-normaliser hears of each new constituent long after price-calculator.
func playRace(seed uint64) *outsiders {
	m := newOutsiders(seed)
	var late []*message.Announcement
	m.AnnounceHoldings = func(_ string, announcement *message.Announcement) error {
		late = append(late, announcement)
		return nil
	}
	records := 0
	m.between = func() {
		records++
		if records%700 != 1 {
			return
		}
		for _, announcement := range late {
			check(m.Announce("", announcement))
		}
		late = nil
	}
	m.play()
	return m
}

// countWithheldLevels checks that each level is that of the whole market or indicative, and counts those that differ.
func countWithheldLevels(t *testing.T, seed uint64, got, want []schemas.Level) (differing int) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("seed %d gives %d levels, and with nothing withheld %d", seed, len(got), len(want))
	}
	for i := range got {
		if got[i].Level.Equal(want[i].Level) {
			continue
		}
		differing++
		if got[i].Status != schemas.StatusIndicative {
			t.Fatalf("seed %d gives\n%+v\nand with nothing withheld\n%+v", seed, got[i], want[i])
		}
	}
	return differing
}

func TestWithholdingTradesChangesNothingPublished(t *testing.T) {
	var sent, all, released, raced int
	for seed := range *marketsTried {
		whole := playWhole(seed)
		narrowed := newOutsiders(seed)
		restarts := rand.New(rand.NewPCG(seed, 20))
		narrowed.between = func() {
			if restarts.IntN(1500) == 0 {
				check(narrowed.Restart())
			}
		}
		narrowed.play()
		checkSame(t, seed, narrowed.Levels, whole.Levels)
		checkSame(t, seed, narrowed.Closes, whole.Closes)
		checkSame(t, seed, narrowed.Holdings, whole.Holdings)
		checkSame(t, seed, narrowed.Adjustments, whole.Adjustments)
		checkSame(t, seed, narrowed.Standings, whole.Standings)
		checkSame(t, seed, narrowed.Rejects, whole.Rejects)
		if whole.kinds[domain.Withheld] > 0 || !slices.ContainsFunc(whole.Closes, func(c schemas.Close) bool { return c.Date == whole.date("thu") }) {
			t.Fatalf("seed %d withholds from the whole market, or stops: %v", seed, whole.Rejects)
		}
		sent += narrowed.kinds[domain.Traded]
		all += whole.kinds[domain.Traded]
		released += narrowed.kinds[domain.Released]
		raced += countWithheldLevels(t, seed, playRace(seed).Levels, whole.Levels)
	}
	t.Logf("%d of %d trades were sent and %d released; races changed %d levels", sent, all, released, raced)
	if sent > all*9/10 || released == 0 || raced == 0 {
		t.Error("too little was withheld to show anything")
	}
}

// An import loses the trades that fx-normaliser was withholding.
func TestAStockWhoseWithheldTradeIsLostJoinsAsIndicative(t *testing.T) {
	for later, want := range map[string]string{
		"quote mon 09:14:00 trade C=51\nclose mon": schemas.StatusIndicative,
		"quote mon 09:16:00 trade C=51\nclose mon": schemas.StatusRealTime,
		"close mon C=51": schemas.StatusRealTime,
		"close mon\ncorrect\nclose mon C=51\nend": schemas.StatusRealTime,
	} {
		m := newOutsiders(1)
		m.sayf("hold P mon A=100 B=100\nstart fri0 P\nclose fri0 A=50 B=50 C=50\nquote mon 09:01:00 trade A=50 B=50 C=50\nuntil mon 09:02:00")
		withheld := []domain.Quote{{ISIN: stock("C"), Kind: domain.Withheld, Time: m.instant("mon", "09:02:01")}}
		m.send(message.Entry{Frame: &message.Frame{Sources: 3, Due: m.instant("mon", "09:02:15"), Packed: message.AppendPacked(nil, withheld)}})
		m.sayf("%s\nhold P tue A=100 B=100 C=100\nquote tue 09:00:01 trade A=50 B=50 C=51\nuntil tue 09:01:00", later)
		if last := m.Levels[len(m.Levels)-1]; last.Status != want || last.Constituents != 3 {
			t.Errorf("after %q the level is %+v, and should be %s", later, last, want)
		}
	}
}
