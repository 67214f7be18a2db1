package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
)

// figure is one quantity, as each run gave it.
type figure []float64

// quantile returns the least value that a part of the values do not exceed.
func (f figure) quantile(part float64) float64 {
	return slices.Sorted(slices.Values(f))[max(0, int(math.Ceil(part*float64(len(f))))-1)]
}

func (f figure) median() float64 {
	sorted := slices.Sorted(slices.Values(f))
	return (sorted[(len(f)-1)/2] + sorted[len(f)/2]) / 2
}

// String gives the median, and the spread from the least to the most.
func (f figure) String() string {
	return fmt.Sprintf("%s (%s–%s)", number(f.median()), number(slices.Min(f)), number(slices.Max(f)))
}

// number keeps three digits, and all before the point.
func number(x float64) string {
	places := 2
	for limit := 10.0; places > 0 && math.Abs(x) >= limit; limit *= 10 {
		places--
	}
	return fmt.Sprintf("%.*f", places, x)
}

// series is the runs of one engine on some work.
type series []outcome

func (s series) of(quantity func(outcome) float64) (f figure) {
	for _, o := range s {
		f = append(f, quantity(o))
	}
	return f
}

func (s series) seconds() figure { return s.of(func(o outcome) float64 { return o.took.Seconds() }) }

func (s series) cpuSeconds() figure {
	return s.of(func(o outcome) float64 { return o.used.total().cpu.Seconds() })
}

func (s series) brokerSeconds() figure {
	return s.of(func(o outcome) float64 { return o.broker.Seconds() })
}

func (s series) megabytes() figure {
	return s.of(func(o outcome) float64 { return o.used.total().megabytes() })
}

// only narrows the runs to one program's usage.
func (s series) only(name string) (narrowed series) {
	for _, o := range s {
		o.used = usages{name: o.used[name]}
		narrowed = append(narrowed, o)
	}
	return narrowed
}

func ratio(a, b figure) float64 { return a.median() / b.median() }

type table struct{ *tabwriter.Writer }

func newTable(title string, header ...any) table {
	fmt.Printf("\n%s\n\n", title)
	t := table{tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)}
	t.row(header...)
	return t
}

func (t table) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		if x, is := cell.(float64); is {
			cell = number(x)
		}
		texts[i] = fmt.Sprint(cell)
	}
	fmt.Fprintln(t, strings.Join(texts, "\t"))
}

func (t table) end(notes ...any) {
	_ = t.Flush() // to the terminal
	fmt.Println()
	for _, note := range notes {
		fmt.Println(note)
	}
}

// printFigure writes one figure below a table.
func printFigure(what string, value float64) { fmt.Printf("%s: %s\n", what, number(value)) }
