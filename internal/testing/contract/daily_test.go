package contract

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"log/slog"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/publish/daily"
	"github.com/divisor-index/divisor/internal/publish/daily/follow"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

// counted is a folder that calls done when it has had so many manifests.
type counted struct {
	daily.Folder
	manifests int
	done      func()
}

func (c *counted) Put(ctx context.Context, path string, data []byte) error {
	err := c.Folder.Put(ctx, path, data)
	if err == nil && strings.HasSuffix(path, "/manifest.csv") {
		if c.manifests--; c.manifests == 0 {
			c.done()
		}
	}
	return err
}

// dailyFiles writes every set that the stages have issued, and returns the top folder.
func (d deployment) dailyFiles(t *testing.T) string {
	ctx, done := context.WithTimeout(t.Context(), 2*time.Minute)
	defer done()
	parts := read[message.Report](t, d, core.Reports)
	store := &counted{daily.Folder(t.TempDir()), len(slices.DeleteFunc(parts, func(r message.Report) bool { return !r.Last })), done}
	follow.Run(ctx, d.Cluster, store, slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})), func(error) {})
	if store.manifests != 0 {
		t.Fatalf("%d sets were not written", store.manifests)
	}
	return string(store.Folder)
}

func rows(path ...string) (all []map[string]string) {
	lines := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(filepath.Join(path...))))).ReadAll())
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		all = append(all, row)
	}
	return all
}

// vendorLevel is a vendor's own arithmetic, on a constituent report alone.
func vendorLevel(report []map[string]string, index string, decimals int) string {
	level := new(big.Rat)
	for _, row := range report {
		if row["index"] != index {
			continue
		}
		points := new(big.Rat).Inv(decimal.RequireFromString(row["divisor"]).Rat())
		for _, column := range []string{"shares", "free_float", "capping", "price", "rate"} {
			points.Mul(points, decimal.RequireFromString(row[column]).Rat())
		}
		level.Add(level, points)
	}
	return level.FloatString(decimals)
}

func checkSet(t *testing.T, set string, published schemas.Close) {
	t.Helper()
	index, decimals, want := published.Index, int(published.Decimals), published.Close.StringFixed(published.Decimals)
	find := func(file string) map[string]string {
		all := rows(set, file)
		if at := slices.IndexFunc(all, func(row map[string]string) bool { return row["index"] == index }); at >= 0 {
			return all[at]
		}
		return nil
	}
	if got := find("index-close.csv")["close"]; got != want {
		t.Errorf("%s: the index report has %q for %s, and the topic %s", set, got, index, want)
	}
	if published.Kind != "price" {
		return
	}
	if got := vendorLevel(rows(set, "constituents-close.csv"), index, decimals); got != want {
		t.Errorf("%s: the constituents of %s give %s, and the close is %s", set, index, got, want)
	}
	if got, want := vendorLevel(rows(set, "constituents-open.csv"), index, decimals), find("index-open.csv")["level"]; got != want {
		t.Errorf("%s: the adjusted constituents of %s give %s, and the index report %q", set, index, got, want)
	}
}

func setOf(top string, c schemas.Close, revision int) string {
	return filepath.Join(top, c.Family, c.Date.String(), fmt.Sprint("r", revision))
}

func TestAVendorGetsTheCloseFromTheConstituentReport(t *testing.T) {
	forInputs(t, []string{"dividends", "actions"}, func(t *testing.T, in input) {
		d := deploy(t, false)
		d.calculate(t, in, ourFeed)
		top, closes := d.dailyFiles(t), read[schemas.Close](t, d, core.Closes)
		if len(closes) == 0 {
			t.Fatal("no close was published")
		}
		for _, published := range closes {
			checkSet(t, setOf(top, published, 0), published)
		}
	})
}

func TestACorrectionMakesANewRevision(t *testing.T) {
	d := deploy(t, false)
	d.calculate(t, starter, ourFeed)
	before, holdings := read[schemas.Close](t, d, core.Closes), read[schemas.Holding](t, d, core.Portfolios)
	wrong := holdings[slices.IndexFunc(holdings, func(h schemas.Holding) bool {
		return h.Date == before[len(before)-1].Date-1 && h.Status == schemas.HoldingAtClose
	})]
	must(feed.Atomically(t.Context(), d.Cluster, func(to feed.Destination) error {
		return to.Entry(&message.Entry{Family: wrong.Family, Correction: &domain.Correction{ID: "1", By: "desk", Reason: "a wrong close", Prices: []domain.CorrectedPrice{
			{Date: wrong.Date, ISIN: must(market.ParseISIN(wrong.Stock)), Close: decimal.NewNullDecimal(wrong.Price.Add(decimal.New(1, 0)))},
		}}})
	}))
	d.drain(t)

	top, closes := d.dailyFiles(t), read[schemas.Close](t, d, core.Closes)
	if len(closes) == len(before) {
		t.Fatalf("no close was restated: %v", read[schemas.Reject](t, d, core.Rejects))
	}
	for _, published := range closes {
		checkSet(t, setOf(top, published, int(published.Revision)), published)
	}
}
