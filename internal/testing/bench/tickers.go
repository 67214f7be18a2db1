package main

import (
	"context"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// naming is how a deployment's feed and files name stocks.
type naming int

const (
	byISIN naming = iota
	byTicker
	byBoth // the instruments have both codes, and the feed has tickers
)

func (n naming) String() string {
	return [...]string{"ISINs", "Tickers", "Tickers beside ISINs"}[n]
}

// tickers runs the ordinary days under each naming. All must give the same levels.
func tickers(ctx context.Context, r *rig) error {
	var backlogs []*backlog
	for _, names := range []naming{byISIN, byTicker, byBoth} {
		b, err := r.newNamedBacklog(ctx, names, builtIn(), r.part(backlogTrades/5), 2)
		if err != nil {
			return err
		}
		defer b.remove(ctx)
		backlogs = append(backlogs, b)
	}
	runs := make([]series, len(backlogs))
	for range r.Runs {
		for i, b := range backlogs {
			b.agreed = backlogs[0].agreed
			o, err := b.run(ctx, &stages{rig: r})
			if err != nil {
				return fmt.Errorf("%s: %w", b.names, err)
			}
			runs[i] = append(runs[i], o)
		}
	}
	t := newTable(fmt.Sprintf("Tickers of 6 to 16 characters: %d trades over 2 days, %d stocks", backlogs[0].records, stocks),
		"", "seconds", "over ISINs'", "CPU seconds", "over ISINs'", "peak MB")
	isins := runs[byISIN]
	for i, s := range runs {
		t.row(naming(i), s.seconds(), ratio(s.seconds(), isins.seconds()), s.cpuSeconds(), ratio(s.cpuSeconds(), isins.cpuSeconds()), s.megabytes())
	}
	t.end(&backlogs[0].agreed)
	return nil
}

// tickerOf makes a ticker of a made-up ISIN's country and number. Tickers keep their ISINs' order.
func tickerOf(isin market.ISIN) market.ISIN {
	const tail = ".EXCHANGES"
	text := isin.Append(make([]byte, 0, market.CodeBytes))
	if len(text) == 0 {
		return isin
	}
	length := int(text[10]+text[11]) % (len(tail) + 1)
	text = append(append(text[:2], text[7:11]...), tail[:length]...)
	ticker, _ := market.CodeOf(text)
	return ticker
}

// inFeed returns a quote as the feed sends it.
func (n naming) inFeed(quote domain.Quote) *domain.Quote {
	if n != byISIN {
		quote.ISIN = tickerOf(quote.ISIN)
	}
	return &quote
}

// inFiles rewrites reference data that has only ISINs.
func (n naming) inFiles(data *folder.Data) {
	for i := range data.Instruments {
		switch stock := &data.Instruments[i]; n {
		case byTicker:
			stock.ISIN = tickerOf(stock.ISIN)
		case byBoth:
			stock.Ticker = tickerOf(stock.ISIN)
		}
	}
	if n == byTicker {
		rows := message.Entry{Reference: &domain.ReferenceData{Events: data.Events, Compositions: data.Compositions}}
		rows.ReplaceCodes(tickerOf)
	}
}
