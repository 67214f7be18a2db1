package daily

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/market"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/schemas"
)

var (
	friday = calendar.NewDate(2026, time.March, 6)
	number = decimal.RequireFromString
)

func some(text string) decimal.NullDecimal { return decimal.NewNullDecimal(number(text)) }

// parts tell of an index of one stock: 100 shares at 90, which split 3:1 and go ex 1 overnight.
func parts(family string, revision int32) []*message.Report {
	atClose := schemas.Holding{
		Index: "ONE", Currency: "EUR", Date: friday, InForce: friday, Status: schemas.HoldingAtClose, Constituents: 1,
		Stock: "FR0000121014", Name: `=HYPERLINK("x")`, QuoteCurrency: "EUR", Shares: number("100"), FreeFloat: number("1"), Capping: number("1"),
		Price: number("90"), Rate: number("1"), Weight: number("1"), PreviousPrice: number("99"), Contribution: number("-100"),
		Divisor: number("9"), Capitalisation: number("9000"),
	}
	adjusted := atClose
	adjusted.Status, adjusted.InForce, adjusted.Shares, adjusted.Price = schemas.HoldingAdjusted, friday+3, number("300"), number("30")
	adjusted.PreviousPrice, adjusted.Contribution, adjusted.DividendPoints = number("30"), number("0"), number("33.33")
	isin := market.NewISIN("FR000012101")
	all := []*message.Report{
		{Closes: []schemas.Close{{
			Index: "ONE", Name: "One, only", Currency: "EUR", Kind: "price", Time: friday.UTC().Add(16*time.Hour + 35*time.Minute), Date: friday,
			Status: "closing", Close: number("1000"), Decimals: 2, Open: some("1100.5"), Change: number("-100"), ChangePercent: number("-9.0909"),
			Unrounded: number("1000"), Previous: number("1100"), PreviousDate: friday - 1, Divisor: number("9"), Capitalisation: number("9000"),
		}}},
		{Holdings: []schemas.Holding{atClose, adjusted}},
		{Last: true, Coming: []message.Coming{
			{Name: "+A", Event: &domain.Event{ID: "s1", Date: friday + 7, ISIN: isin, Action: domain.Split, New: some("2"), Old: some("1")}},
			{Name: "A", Composition: &domain.Composition{Index: "ONE", Date: friday + 10, Members: []*domain.Member{
				{ISIN: isin, Shares: number("600"), FreeFloat: number("0.55"), Capping: number("1")},
			}}},
		}},
	}
	for i, part := range all {
		part.Family, part.Date, part.Revision, part.Part = family, friday, revision, int32(i)
	}
	return all
}

func write(t *testing.T, store Store, parts []*message.Report) {
	t.Helper()
	writer := Writer{Store: store}
	for _, part := range parts {
		if err := writer.Write(t.Context(), part); err != nil {
			t.Fatal(err)
		}
	}
}

func TestFiles(t *testing.T) {
	top := t.TempDir()
	write(t, Folder(top), parts("one", 0))
	write(t, Folder(top), parts("one", 0)) // again, as after a crash
	write(t, Folder(top), parts("one", 1))
	const holdings = "date,in_force,index,index_currency,isin,name,currency,shares,free_float,capping,price,rate,weight,previous_price,contribution,dividend_points,divisor\n"
	manifest := "family,date,revision,file,rows,bytes,sha256\n"
	for _, file := range [][2]string{
		{"index-close.csv", "date,index,index_isin,name,currency,kind,underlying,time,status,close,open,high,low,reference_open,change,change_percent," +
			"unrounded,previous,previous_date,divisor,capitalisation,dividend_points,decrement_rate,decrement_points,decrement_basis,revision,correction\n" +
			`2026-03-06,ONE,,"One, only",EUR,price,,2026-03-06T16:35:00Z,closing,1000.00,1100.50,,,,-100.00,-9.0909,1000,1100,2026-03-05,9,9000,,0,0,0,0,` + "\n"},
		{"index-open.csv", "date,in_force,index,index_isin,currency,level,divisor,capitalisation,constituents,dividend_points\n" +
			"2026-03-06,2026-03-09,ONE,,EUR,1000.00,9,9000,1,33.33\n"},
		{"constituents-close.csv", holdings + `2026-03-06,2026-03-06,ONE,EUR,FR0000121014,"'=HYPERLINK(""x"")",EUR,100,1,1,90,1,1,99,-100,0,9` + "\n"},
		{"constituents-open.csv", holdings + `2026-03-06,2026-03-09,ONE,EUR,FR0000121014,"'=HYPERLINK(""x"")",EUR,300,1,1,30,1,1,30,0,33.33,9` + "\n"},
		{"coming.csv", "date,action,index,isin,name,id,new,old,price,amount,currency,fraction,other,eligible,terms_date,shares,free_float,capping,as_of\n" +
			"2026-03-13,split,,FR0000121014,'+A,s1,2,1,,,,,,,,,,,\n2026-03-16,composition,ONE,FR0000121014,A,,,,,,,,,,,600,0.55,1,\n"},
	} {
		got, err := os.ReadFile(filepath.Join(top, "one/2026-03-06/r0", file[0]))
		if string(got) != file[1] {
			t.Errorf("%s: %v\n got %s\nwant %s", file[0], err, got, file[1])
		}
		rows, err := csv.NewReader(bytes.NewReader(got)).ReadAll()
		if err != nil {
			t.Errorf("%s: %v", file[0], err)
		}
		manifest += fmt.Sprintf("one,2026-03-06,0,%s,%d,%d,%x\n", file[0], len(rows)-1, len(got), sha256.Sum256(got))
	}
	if got, _ := os.ReadFile(filepath.Join(top, "one/2026-03-06/r0/manifest.csv")); string(got) != manifest {
		t.Errorf("got %s\nwant %s", got, manifest)
	}
	for _, revision := range []string{"r0", "r1"} {
		if entries, err := os.ReadDir(filepath.Join(top, "one/2026-03-06", revision)); len(entries) != 6 {
			t.Errorf("%s holds %v, %v", revision, entries, err)
		}
	}
}

// filling is a store with room for so many files.
type filling struct {
	room  int
	files []File
}

func (f *filling) Put(_ context.Context, path string, data []byte) error {
	if len(f.files) == f.room {
		return errors.New("full")
	}
	f.files = append(f.files, File{path, data})
	return nil
}

func TestNoManifestWithoutAllItsFiles(t *testing.T) {
	for room := range 7 {
		store := &filling{room: room}
		writer, err := Writer{Store: store}, error(nil)
		for _, part := range parts("one", 0) {
			err = writer.Write(t.Context(), part)
		}
		whole := room > 0 && strings.HasSuffix(store.files[room-1].Path, "/manifest.csv")
		if whole != (room == 6) || whole != (err == nil) {
			t.Errorf("with room for %d files: manifest %v, %v", room, whole, err)
		}
	}
}

func TestInterleavedFamiliesGiveTheSameFiles(t *testing.T) {
	apart, mixed, a, b := &filling{room: 12}, &filling{room: 12}, parts("a", 0), parts("b", 0)
	write(t, apart, append(a, b...))
	write(t, mixed, []*message.Report{a[0], b[0], b[1], a[1], a[2], b[2]})
	if len(mixed.files) != 12 || !reflect.DeepEqual(apart, mixed) {
		t.Errorf("got %s\nwant %s", mixed.files, apart.files)
	}
}

func TestASetThatLacksAPartIsNeverMade(t *testing.T) {
	first, second := parts("one", 0), parts("one", 1)
	for _, c := range []struct {
		parts []*message.Report
		want  string
		files int
	}{
		{first[1:], "one/2026-03-06/r0 lack a part before part 1", 0},
		{[]*message.Report{first[0], first[2]}, "r0 lack part 1", 0},
		{[]*message.Report{first[0], second[1], second[2]}, "r0 lack part 1", 0},
		{append(first[:2:2], second...), "r0 lack part 2", 6},
		{parts("../one", 0), "cannot name a folder", 0},
		{parts("..", 0), "cannot name a folder", 0},
	} {
		var assembler Assembler
		made, faults := 0, error(nil)
		for _, part := range c.parts {
			files, err := assembler.Add(part)
			made, faults = made+len(files), errors.Join(faults, err)
		}
		if made != c.files || assembler.Waiting() || !strings.Contains(fmt.Sprint(faults), c.want) {
			t.Errorf("made %d files, with %v; want %d, with %q", made, faults, c.files, c.want)
		}
	}
}

func TestAFailedWriteLeavesNothingBehind(t *testing.T) {
	top := t.TempDir()
	if err := os.MkdirAll(filepath.Join(top, "a.csv", "in the way"), 0o755); err != nil {
		t.Fatal(err)
	}
	err := Folder(top).Put(t.Context(), "a.csv", []byte("a\n"))
	if entries, _ := os.ReadDir(top); err == nil || len(entries) != 1 {
		t.Errorf("got %v, and the folder holds %v", err, entries)
	}
}

func TestTheManualListsTheColumns(t *testing.T) {
	page, err := os.ReadFile("../../../docs/topics.md")
	store := &filling{room: 6}
	write(t, store, parts("one", 0))
	for _, file := range store.files {
		header, _, _ := strings.Cut(string(file.Data), "\n")
		if want := "| " + strings.ReplaceAll(header, ",", ", "); !strings.Contains(string(page), want+" |") && !strings.Contains(string(page), want+"; from version") {
			t.Errorf("it lacks %s (%v)", want, err)
		}
	}
}
