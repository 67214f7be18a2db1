package stages_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/cli/archive"
	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/exact"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/builtin"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/stream/chain"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
)

var codes = map[string]map[string]string{
	"cac":        {"P": "CACMD", "N": "CACMN", "G": "CACMR", "D": "CAMID", "Q": "PX1"},
	"derived":    {"P": "PI", "G": "GR"},
	"cac-pme":    {"P": "CAPME", "N": "CACPN", "G": "CACPG", "D": "CAPDR"},
	"cac40-2009": {"P": "PX1", "N": "PX1NR", "G": "PX1GR"},
}

var days = map[string]string{
	"thu0": "2026-03-12", "fri0": "2026-03-13", "mon": "2026-03-16", "tue": "2026-03-17", "wed": "2026-03-18",
	"thu": "2026-03-19", "fri": "2026-03-20", "mon2": "2026-03-23",
}

// narrator turns a story's lines into records.
type narrator struct {
	*chain.Chain
	family     *rules.Family
	intraday   calendar.Date
	correction *domain.Correction
	corrected  int
	journal    *archive.Families
}

func newNarrator(heading string, partitions int32, out core.Sink) *narrator {
	words := append(strings.SplitN(heading, " ", 4), "", "")
	sink := &journalled{Sink: out}
	n := &narrator{Chain: chain.New(partitions, sink), journal: &sink.families, family: storyPipeline(cmp.Or(words[2], "cac"))}
	if strings.HasSuffix(words[1], "-at-version-1") {
		n.Version = version.First
		if succession := must(builtin.Of(n.family.Name)); succession != nil {
			n.family = succession.Former
		}
	}
	n.family = n.define(words[3])
	for _, stock := range "ABCDEFGH" {
		n.say("stock " + string(stock) + " EUR")
	}
	return n
}

func (n *narrator) define(edits string) *rules.Family {
	source := n.family.Source
	for edit := range strings.SplitSeq(edits, " ;; ") {
		before, after, _ := strings.Cut(strings.ReplaceAll(edit, `\n`, "\n"), " => ")
		if !strings.Contains(source, before) {
			panic("the pipeline file has no " + before)
		}
		source = strings.Replace(source, before, after, 1)
	}
	family := must(rules.Parse("story", []byte(source)))
	n.send(message.Entry{Definition: &message.Definition{Pipeline: family.Source}})
	check(n.Announce("", &message.Announcement{Family: family.Name, Pipeline: family.Source}))
	return family
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func stock(letter string) market.ISIN {
	if letter == "" {
		return market.ISIN{}
	}
	return market.NewISIN("FR99000000" + letter)
}

// name spells out a day, an index or a stock. D is an index here, so wants cannot name the stock D.
func (n *narrator) name(word string) string {
	if known := cmp.Or(days[word], codes[n.family.Name][word]); known != "" || len(word) != 1 || word < "A" || word > "H" {
		return cmp.Or(known, word)
	}
	return stock(word).String()
}

func (n *narrator) date(word string) calendar.Date {
	if word == "" {
		return 0
	}
	return must(calendar.ParseDate(n.name(word)))
}

func (n *narrator) instant(day, clock string) calendar.Instant {
	return calendar.InstantOf(must(time.ParseInLocation("2006-01-02 15:04:05", n.name(day)+" "+clock, n.family.Zone)))
}

func number(text string) decimal.NullDecimal {
	if text == "" || text == "none" {
		return decimal.NullDecimal{}
	}
	return decimal.NewNullDecimal(decimal.RequireFromString(text))
}

func fixed(text string) exact.Fixed { return must(exact.NewFixed(number(text).Decimal)) }

func pairs(words []string) (list [][2]string, byKey map[string]string) {
	byKey = map[string]string{}
	for _, word := range words {
		key, value, _ := strings.Cut(word, "=")
		list, byKey[key] = append(list, [2]string{key, value}), value
	}
	return list, byKey
}

func (n *narrator) send(entry message.Entry) {
	entry.Family = n.family.Name
	check(n.Entry(&entry))
}

func (n *narrator) say(line string) {
	words := strings.Fields(line)
	switch verb, args := words[0], words[1:]; verb {
	case "raise":
		n.Version = version.Newest
		n.send(message.Entry{})
		check(n.Announce(feed.VersionKey, &message.Announcement{}))
	case "redefine":
		n.define(strings.TrimPrefix(line, "redefine "))
	case "stock", "tax", "interest", "hold", "start", "event":
		if n.correction != nil {
			n.addRows(&n.correction.Reference, verb, args)
			return
		}
		var rows domain.ReferenceData
		n.addRows(&rows, verb, args)
		n.send(message.Entry{Reference: &rows})
		if verb == "start" {
			check(n.Announce("", &message.Announcement{Family: n.family.Name, Since: n.instant(args[0], "17:40:00")}))
		}
	case "command":
		_, terms := pairs(args[3:])
		command := &domain.Command{
			Order: domain.Order(args[2]), Time: n.instant(args[0], args[1]), Index: n.name(terms["index"]), ISIN: stock(terms["isin"]),
			Price: number(terms["price"]), By: "desk", Reason: "a test", Currency: market.Currency(terms["currency"]),
		}
		if terms["until"] != "" {
			command.Until = n.instant(args[0], terms["until"])
		}
		n.send(message.Entry{Command: command})
	case "correct":
		n.corrected++
		n.correction = &domain.Correction{ID: fmt.Sprint(n.corrected, args), By: "desk", Reason: "a test"}
	case "confirm":
		n.correction.Confirm = append(n.correction.Confirm, n.date(args[0]))
	case "end":
		n.send(message.Entry{Correction: n.correction})
		if len(args) > 0 {
			n.send(message.Entry{Correction: n.correction})
		}
		n.correction = nil
	default:
		n.sayMarket(verb, args)
	}
}

func (n *narrator) addRows(rows *domain.ReferenceData, verb string, args []string) {
	switch verb {
	case "stock":
		_, terms := pairs(append([]string{"market=XPAR", "flags=pea_pme"}, args...))
		rows.Instruments = append(rows.Instruments, domain.Instrument{
			ISIN: stock(args[0]), Name: args[0], Currency: must(market.ParseCurrency(args[1])), Country: append(args, "FR")[2],
			Market: terms["market"], Flags: strings.Fields(strings.ReplaceAll(terms["flags"], ",", " ")),
		})
	case "tax":
		rows.Taxes = append(rows.Taxes, domain.Tax{Country: args[0], From: n.date(args[1]), Rate: number(args[2]).Decimal})
	case "interest":
		rows.Interest = append(rows.Interest, domain.Interest{Name: args[0], Date: n.date(args[1]), Rate: number(args[2]).Decimal})
	case "start":
		list, _ := pairs(args[1:])
		for _, pair := range list {
			rows.Starts = append(rows.Starts, domain.Start{Index: n.name(pair[0]), Date: n.date(args[0]), Level: number(cmp.Or(pair[1], "1000")).Decimal})
		}
	case "hold":
		list, terms := pairs(args[2:])
		c := domain.Composition{Index: n.name(args[0]), Date: n.date(args[1]), AsOf: n.date(terms["as_of"])}
		for _, pair := range slices.DeleteFunc(list, func(pair [2]string) bool { return pair[0] == "as_of" }) {
			f := append(strings.Split(pair[1], "*"), "1", "1")
			member := domain.Member{ISIN: stock(pair[0]), FreeFloat: number(f[1]).Decimal, Capping: number(f[2]).Decimal}
			if weight, isWeight := strings.CutSuffix(f[0], "%"); isWeight {
				member.Weight = number(weight).Decimal
			} else {
				member.Shares = number(f[0]).Decimal
			}
			c.Members = append(c.Members, &member)
		}
		rows.Compositions = append(rows.Compositions, c)
	case "event":
		_, terms := pairs(args[3:])
		e := domain.Event{
			ID: terms["id"], Date: n.date(args[0]), ISIN: stock(args[1]), Action: domain.Action(args[2]), New: number(terms["new"]), Old: number(terms["old"]),
			Price: number(terms["price"]), Amount: number(terms["amount"]), Fraction: number(terms["fraction"]), Other: stock(terms["other"]),
			Eligible: terms["eligible"] == "yes", Ineligible: terms["eligible"] == "no", NewShares: domain.Answer(terms["new_shares"]),
			TermsDate: n.date(terms["terms_date"]), Index: n.name(terms["index"]), Withdrawn: terms["withdrawn"] == "yes",
		}
		if strings.HasSuffix(args[2], "dividend") {
			e.Currency = must(market.ParseCurrency(cmp.Or(terms["currency"], "EUR")))
		}
		rows.Events = append(rows.Events, e)
	}
}

func (n *narrator) sayMarket(verb string, args []string) {
	date := n.date(args[0])
	switch verb {
	case "quote":
		n.intraday = max(n.intraday, date)
		kind, known := domain.ParseQuoteKind([]byte(args[2]))
		list, _ := pairs(args[3:])
		for _, pair := range list {
			if !known {
				panic("no kind " + args[2])
			}
			check(n.Quote(&domain.Quote{ISIN: stock(pair[0]), Kind: kind, Time: n.instant(args[0], args[1]), Price: fixed(pair[1])}))
		}
	case "rate":
		list, _ := pairs(args[3:])
		for _, pair := range list {
			rate := domain.FXRate{Currency: market.Currency(pair[0]), Kind: domain.RateKind(args[2]), Time: n.instant(args[0], args[1]), Rate: fixed(pair[1])}
			if n.correction != nil {
				n.correction.Rates = append(n.correction.Rates, rate)
			} else {
				check(n.Rate(&rate))
			}
		}
	case "until":
		n.intraday = date
		check(feed.Heartbeat(n, n.instant(args[0], args[1])))
	case "close":
		n.closeDay(date, args[1:])
	default:
		panic("no such line: " + verb)
	}
}

func (n *narrator) closeDay(date calendar.Date, prices []string) {
	list, _ := pairs(prices)
	if n.correction != nil {
		for _, pair := range list {
			n.correction.Prices = append(n.correction.Prices, domain.CorrectedPrice{Date: date, ISIN: stock(pair[0]), Close: number(pair[1])})
		}
		return
	}
	var quiet []calendar.Date
	for day := date - 90; day <= date; day++ {
		if day != n.intraday {
			quiet = append(quiet, day)
		}
	}
	n.send(message.Entry{Reference: &domain.ReferenceData{CloseOnly: quiet}})
	closing := n.family.Day(date).Closing
	for _, pair := range list {
		check(n.Quote(&domain.Quote{ISIN: stock(pair[0]), Kind: domain.OfficialClose, Time: closing - 1, Price: fixed(pair[1])}))
	}
	check(feed.Heartbeat(n, closing))
}
