package feed_test

import (
	"strings"
	"testing"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/pipelines"
)

func families(t *testing.T, names ...string) (loaded []*rules.Family) {
	for _, name := range names {
		family, err := pipelines.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		loaded = append(loaded, family)
	}
	return loaded
}

func TestAGapIsADayThatTheWallClockWillCloseWithoutPrices(t *testing.T) {
	friday := calendar.NewDate(2026, 3, 13)
	data := &folder.Data{Tables: dataset.Tables{Starts: []domain.Start{{Index: "PX1", Date: friday}}, LastDay: friday + 3}}
	for _, c := range []struct {
		days, hour int // after Friday, in UTC
		market     bool
		want       int
	}{{3, 16, false, 0}, {3, 17, false, 1}, {3, 17, true, 0}, {4, 17, true, 1}, {8, 12, false, 0}} {
		plan := feed.Plan{Families: families(t, "cac", "cac-pme"), Data: data, WithMarket: c.market}
		if got := plan.Gaps((friday + calendar.Date(c.days)).At(time.Duration(c.hour)*time.Hour, time.UTC)); len(got) != c.want {
			t.Errorf("%+v: %q", c, got)
		}
	}
}

func TestFamiliesCannotShareAnIndexCode(t *testing.T) {
	if err := feed.CheckCodes(families(t, "cac", "cac40-2009")); err == nil || !strings.Contains(err.Error(), "PX1") {
		t.Errorf("got %v", err)
	}
	if err := feed.CheckCodes(families(t, "cac-pme", "cac40-2009")); err != nil {
		t.Error(err)
	}
}
