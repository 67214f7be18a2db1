package cli

import (
	"fmt"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// How often progress is shown at most. A log gets whole lines, and none from a short job.
const (
	terminalProgressEvery = 100 * time.Millisecond
	logProgressEvery      = 5 * time.Second
)

// progress tells on standard error how far a long job has come.
type progress struct {
	onTerminal bool
	shown      time.Time // when it last did
}

func newProgress() *progress {
	if term.IsTerminal(int(os.Stderr.Fd())) {
		return &progress{onTerminal: true}
	}
	return &progress{shown: time.Now()}
}

func (p *progress) show(format string, args ...any) {
	switch waited := time.Since(p.shown); {
	case p.onTerminal && waited >= terminalProgressEvery:
		fmt.Fprintf(os.Stderr, "\r\x1b[K"+format, args...)
	case waited >= logProgressEvery:
		fmt.Fprintf(os.Stderr, format+"\n", args...)
	default:
		return
	}
	p.shown = time.Now()
}

func (p *progress) showReview(name string, done, all int) {
	p.show("Review %s (%d of %d)", name, done, all)
}

func (p *progress) showDay(closed, first, last calendar.Date) {
	day := min(max(closed+1, first), last)
	p.show("Calculating %s (%d%%)", day, 100*(day-first)/max(1, last-first+1))
}

// clear wipes a terminal's line, for other output.
func (p *progress) clear() {
	if p.onTerminal {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
		p.shown = time.Time{}
	}
}
