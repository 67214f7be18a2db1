package scenario

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/review"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/publish/report"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Act is something that an operator does in the middle of trading. Its effect depends on the last level before it,
// so the feed waits until all before it is published.
type Act struct {
	Arguments []string // of the divisor command, which may be run again until it succeeds
	Tick      int      // the first tick after it
	Published int      // the records before it; Expected sets this

	send func(feed.Destination) error // what the command writes
}

// addAct puts an act after the first heartbeat from a time on. Acts are added in order of time.
func (s *Scenario) addAct(at calendar.Instant, send func(feed.Destination) error, arguments ...string) error {
	beat := slices.IndexFunc(s.Ticks, func(t Tick) bool { return t.Rate.Kind == domain.RateHeartbeat && t.Time() >= at })
	if beat < 0 {
		return errors.New("the scenario ends before " + at.String())
	}
	s.Acts = append(s.Acts, Act{Arguments: arguments, Tick: beat + 1, send: send})
	return nil
}

// AddReview runs a family's review on the scenario's data, and loads its result on the day before it is in force.
func (s *Scenario) AddReview(ctx context.Context, dir string, family *rules.Family, schedule rules.Schedule) error {
	result, err := review.Run(ctx, family, schedule, &s.Plan.Data.Tables, s.Plan.Data)
	if err == nil {
		err = report.Write(dir, result)
	}
	pipeline := dir + ".yaml"
	if err == nil {
		err = os.WriteFile(pipeline, []byte(family.Source), 0o644)
	}
	if err != nil {
		return err
	}
	families := []*rules.Family{family}
	data, err := folder.Read(os.DirFS(dir), folder.Options{Families: families, Partial: true})
	if err != nil {
		return err
	}
	plan := &feed.Plan{Families: families, Data: data}
	eve := family.Day(family.Calendar.Previous(schedule.Steps[0]))
	return s.addAct(eve.Open.Add(6*time.Hour), plan.Reference, "load", "--pipeline", pipeline, "--partial", "--data", dir)
}

// AddCorrection makes a constituent's close of one day 100, during the next day's trading.
func (s *Scenario) AddCorrection(dir string, family *rules.Family, date calendar.Date) error {
	price := domain.CorrectedPrice{Date: date, ISIN: s.Plan.Data.Compositions[0].Members[0].ISIN, Close: decimal.NewNullDecimal(decimal.NewFromInt(100))}
	row := "date,isin,close\n" + date.String() + "," + price.ISIN.String() + ",100\n"
	if err := errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, "prices.csv"), []byte(row), 0o644)); err != nil {
		return err
	}
	c := &domain.Correction{ID: "chaos", By: "Index desk", Reason: "A wrong close", Prices: []domain.CorrectedPrice{price}}
	send := func(to feed.Destination) error { return to.Entry(&message.Entry{Family: family.Name, Correction: c}) }
	return s.addAct(family.Day(family.Calendar.Next(date)).Open.Add(2*time.Hour), send,
		"correct", "--family", family.Name, "--data", dir, "--id", c.ID, "--by", c.By, "--reason", c.Reason, "--yes")
}
