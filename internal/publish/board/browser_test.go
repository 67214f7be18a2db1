package board_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/cli/correct"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/publish/board"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/runtime"
	"github.com/divisor-index/divisor/internal/stream/topology"
	"github.com/divisor-index/divisor/internal/testing/e2e"
	"github.com/divisor-index/divisor/pipelines"
)

const (
	markup       = `<script>window.hacked=1</script><img src=x onerror=hacked=1>`
	first, other = "FR9900000012", "FR9900000020"
)

// Two stocks of 100 shares at 10 and 30 make 1000 points, so the divisor is 4, and a euro on either is 25 points.
var files = map[string]string{
	"instruments.csv":  "isin,name,currency,market,country\n" + first + "," + markup + ",EUR,XPAR,FR\n" + other + ",Other,EUR,XPAR,FR\n",
	"start.csv":        "index,date,level\nPX1,2026-03-23,1000\nPX1GR,2026-03-23,2000\n",
	"compositions.csv": "index,date,isin,shares\nPX1,2026-03-24," + first + ",100\nPX1,2026-03-24," + other + ",100\n",
	"prices.csv":       "date,isin,close\n2026-03-23," + first + ",10\n2026-03-23," + other + ",30\n2026-03-24," + first + ",11\n2026-03-24," + other + ",29\n",
}

// desk is a deployment, its board with a clock that the test moves, and a browser.
type desk struct {
	*testing.T
	*e2e.Deployment
	family  *rules.Family
	now     atomic.Int64
	url     string
	stop    func()
	browser context.Context
}

func (d *desk) check(err error) {
	if d.Helper(); err != nil {
		d.Fatal(err)
	}
}

func newDesk(t *testing.T) *desk {
	d := &desk{T: t, browser: e2e.Browser(t), Deployment: e2e.Deploy(t, topology.Layout{})}
	d.Start(runtime.Options{Group: true, SessionTimeout: time.Minute})
	var err error
	d.family, err = pipelines.Load("cac")
	d.check(err)
	families, fsys := []*rules.Family{d.family}, fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	data, err := folder.Read(fsys, folder.Options{Families: families})
	d.check(err)
	defer data.Close()
	_, err = feed.Load(t.Context(), d.Cluster, &feed.Plan{Families: families, Data: data, WithMarket: true}, 0, 0)
	d.check(err)

	tokenFile := filepath.Join(t.TempDir(), "token")
	d.check(os.WriteFile(tokenFile, []byte("open-sesame\n"), 0o600))
	page, err := board.Listen(board.Settings{Listen: "127.0.0.1:0", TokenFile: tokenFile})
	d.check(err)
	d.now.Store(int64(d.at(0)))
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := page.Serve(ctx, d.Cluster, board.Clock{Now: func() calendar.Instant { return calendar.Instant(d.now.Load()) }}, nil); err != nil {
			t.Error(err)
		}
	})
	d.url, d.stop = page.URL(), func() { cancel(); serving.Wait() }
	t.Cleanup(d.stop)
	return d
}

// at returns the stamp of the live day's n-th level.
func (d *desk) at(n int) calendar.Instant {
	return d.family.Day(calendar.NewDate(2026, 3, 25)).Open.Add(time.Duration(n) * 15 * time.Second)
}

// trade sends prices for the n-th level, and moves the clock to it.
func (d *desk) trade(n int, prices map[string]int64) {
	sender, err := feed.NewSender(d.Context(), d.Cluster)
	d.check(err)
	defer sender.Close()
	for isin, euros := range prices {
		price, _ := exact.NewFixed(decimal.NewFromInt(euros))
		code, _ := market.CodeOf(isin)
		d.check(sender.Quote(&domain.Quote{ISIN: code, Time: d.at(n) - 1, Price: price}))
	}
	d.check(feed.Heartbeat(sender, d.at(n)))
	d.check(sender.Flush())
	d.now.Store(int64(d.at(n)))
}

func (d *desk) do(steps ...chromedp.Action[chromedp.Void]) {
	d.Helper()
	d.check(chromedp.Do(d.browser, steps...))
}

func (d *desk) await(expression string) {
	d.Helper()
	for began := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		holds, err := chromedp.Run(d.browser, chromedp.Evaluate[bool]("Boolean("+expression+")"))
		if d.check(err); holds {
			return
		}
		if time.Since(began) > e2e.Patience/2 {
			text, _ := chromedp.Run(d.browser, chromedp.Evaluate[string]("document.body.innerText"))
			d.Fatalf("it never held that %s. The page shows:\n%s", expression, text)
		}
	}
}

// see waits for text that is rendered in an element.
func (d *desk) see(selector string, texts ...string) {
	d.Helper()
	for _, text := range texts {
		d.await(fmt.Sprintf("[...document.querySelectorAll(%q)].some((e) => e.checkVisibility() && e.innerText.includes(%q))", selector, text))
	}
}

// look saves a picture where DIVISOR_SCREENSHOTS names a folder, and holds the page to a phone's width.
func (d *desk) look(name string) {
	d.Helper()
	for _, width := range []int64{360, 1400} {
		d.do(chromedp.EmulateViewport(width, 900))
		d.await(fmt.Sprintf("document.documentElement.scrollWidth <= %d && [...document.querySelectorAll('.panel')].every((p) => p.scrollWidth <= p.clientWidth)", width))
		if dir := os.Getenv("DIVISOR_SCREENSHOTS"); dir != "" {
			picture, err := chromedp.Run(d.browser, chromedp.FullScreenshot(100))
			d.check(err)
			d.check(os.WriteFile(filepath.Join(dir, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o644))
		}
	}
}

func TestInABrowser(t *testing.T) {
	d := newDesk(t)
	var exceptions atomic.Value
	go func(messages func(func(chromedp.ConsoleMessage, error) bool)) {
		for message, err := range messages {
			if err != nil {
				return // the browser has closed
			}
			if message.IsException() || strings.Contains(message.Text, "Content Security Policy") {
				exceptions.Store(message.Text)
			}
		}
	}(chromedp.Console(d.browser))
	const row = `tr[data-index="PX1"]`

	// The token.
	d.do(chromedp.Navigate(d.url))
	d.see("#login", "needs a token")
	d.do(chromedp.KeyEvent("wrong" + kb.Enter))
	d.see("#login", "refused")
	d.look("token")
	d.do(chromedp.KeyEvent("open-sesame" + kb.Enter))
	d.see(row, "CAC 40", "1,000.00", "Closed")

	// Levels move.
	d.trade(1, map[string]int64{first: 12, other: 29})
	d.see(row, "1,025.00", "+2.50%", "Opening", "09:00:15")
	d.trade(2, map[string]int64{other: 26})
	d.see(row, "950.00", "−5.00%", "Real time")
	d.see(`tr[data-index="PX1GR"]`, "1,900.00")

	// The keyboard alone finds an index and opens it.
	d.do(chromedp.KeyEvent("/" + kb.Backspace + "40 gr")) // the driver types the slash even where the page has taken the key
	d.await("document.querySelectorAll('tbody tr').length === 1")
	d.do(chromedp.KeyEvent(kb.ArrowDown + kb.Enter))
	d.see("h1", "CAC 40 GR")
	d.do(chromedp.KeyEvent(kb.Escape))
	d.await("document.querySelector('[type=search]')?.value === '40 gr'")
	d.do(chromedp.Navigate(d.url + "/index.html#/"))
	d.see(row, "950.00")
	d.do(chromedp.Click(row + " td.level"))

	// One index, with a company whose name is markup.
	d.see(".quote", "FR0003500008", "950.00")
	d.see(`[aria-label="Constituents"] tr`, markup, "27.50%", "+25.00", "72.50%", "−25.00")
	d.see(".versions", "1,000.00", "2,000.00")
	d.trade(3, map[string]int64{other: 30})
	d.see(`[aria-label="Intraday"] .u-legend`, "1,050.00")
	d.see(".facts", "1,025.00", "1,050.00", "950.00")

	// Without its close of 11, the first stock stays at 10.
	request := correct.Request{Families: []*rules.Family{d.family}, By: "Desk", Reason: markup, Cancelled: make([]correct.StockDay, 1)}
	d.check(request.Cancelled[0].UnmarshalText([]byte("2026-03-24/" + first)))
	proposal, err := correct.Propose(t.Context(), d.Cluster, request)
	d.check(err)
	defer proposal.Close()
	_, err = proposal.Send(t.Context(), e2e.Patience)
	d.check(err)
	d.see(`[aria-label="Adjustments and corrections"] tr`, "975.00", "was 1,000.00", "Desk: "+markup)
	d.await("!window.hacked && !document.querySelector('main script, main img')")

	// Levels that must not be relied on.
	_, err = feed.Atomically(t.Context(), d.Cluster, func(to feed.Destination) error {
		return to.Entry(&message.Entry{Family: "cac", Command: &domain.Command{Order: domain.MarkIndicative, Time: d.at(3), By: "Desk", Reason: markup}})
	})
	d.check(err)
	d.trade(4, map[string]int64{"FR9900000013": 1, other: 31})
	d.see(".quote.indicative", "INDICATIVE", "1,075.00")
	d.see(".reasons li", "Since 25 Mar 2026 09:01:00", "marked indicative by an operator: Desk: "+markup)
	d.look("index")
	d.do(chromedp.Click("#nav-indices"))
	d.see(row+".indicative", "INDICATIVE")
	d.see(`tr[data-index="PX1GR"] .why`, "09:01:00", "Desk: "+markup)
	d.await("!window.hacked && !document.querySelector('main script, main img')")
	d.look("indicative")
	d.now.Store(int64(d.at(6)))
	d.see(row+".stale", "STALE")
	d.see(".counts", "2 STALE")
	d.look("stale")

	// The pipeline, and the trade with a wrong check digit.
	d.do(chromedp.Click("#nav-pipeline"))
	d.await("[...document.querySelectorAll('.stage')].filter((stage) => stage.innerText.includes('Running')).length === 5")
	d.see(`[aria-label="Recent rejects"] tr`, "FR9900000013", "trades, partition 0")
	d.look("pipeline")

	d.do(chromedp.Click("#nav-indices"))
	d.see(row, "1,075.00")
	d.stop()
	d.see(".offline #alarm", "Not live")
	d.look("offline")
	if exception := exceptions.Load(); exception != nil {
		t.Error(exception)
	}
}
