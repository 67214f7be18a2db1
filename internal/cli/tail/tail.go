// Package tail prints a topic's committed records, as a table or as JSON lines.
package tail

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/avro"
	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// Options says what to print.
type Options struct {
	Topic  core.Topic
	Key    string // only records of this key, if not empty
	JSON   bool
	Follow bool // go on until the context ends
	New    bool // with Follow: skip what the topic holds now
}

// Topics lists the topics that can be printed: all but the stages' state, with those that people read most first.
func Topics() []string {
	var names []string
	for _, name := range append(topology.ReadBy(topology.Vendor), core.Rejects) {
		names = append(names, string(name))
	}
	for _, topic := range topology.Topics() {
		if !topic.HoldsState() && !slices.Contains(names, string(topic.Name)) {
			names = append(names, string(topic.Name))
		}
	}
	return names
}

// Print writes the records to out. One that cannot be decoded is named on faults, and makes Print fail at its end.
func Print(ctx context.Context, cluster *connect.Cluster, options Options, out, faults io.Writer) error {
	if !slices.Contains(Topics(), string(options.Topic)) {
		return fmt.Errorf("there is no topic %q to print", options.Topic)
	}
	topic := topology.TopicNamed(options.Topic)
	v := views[reflect.TypeOf(topic.Record)]
	w := bufio.NewWriter(out)
	undecoded := 0
	if !options.JSON {
		v.line(w, v.header)
	}
	each := func(r *kgo.Record) error {
		if options.Key != "" && string(r.Key) != options.Key {
			return nil
		}
		record := topic.NewRecord()
		if err := decode(ctx, cluster, r, record); errors.Is(err, avro.ErrUnavailable) {
			return err
		} else if err != nil {
			undecoded++
			fmt.Fprintf(faults, "topic %s partition %d offset %d: %s\n", r.Topic, r.Partition, r.Offset, terminal.Text(err.Error()))
			return nil
		}
		if err := v.print(w, record, options.JSON); err != nil || !options.Follow {
			return err
		}
		return w.Flush()
	}
	err := read(ctx, cluster, options, w, each)
	if err == nil && undecoded > 0 {
		err = fmt.Errorf("%d record(s) could not be decoded", undecoded)
	}
	return errors.Join(err, w.Flush())
}

// decode fills a record, with the quotes of a frame unpacked.
func decode(ctx context.Context, cluster *connect.Cluster, r *kgo.Record, record any) error {
	err := cluster.Codec.Decode(ctx, r.Value, record)
	if entry, is := record.(*message.Entry); is && err == nil && entry.Frame != nil {
		return entry.Frame.Unpack()
	}
	return err
}

func read(ctx context.Context, cluster *connect.Cluster, options Options, w *bufio.Writer, each func(*kgo.Record) error) error {
	if !options.Follow {
		return topics.Read(ctx, cluster, each, options.Topic)
	}
	from := kgo.NewOffset().AtStart()
	if options.New {
		from = from.AtEnd()
	}
	if err := w.Flush(); err != nil {
		return err
	}
	if err := topics.Follow(ctx, cluster, from, each, options.Topic); ctx.Err() == nil {
		return err
	}
	return nil
}

func (v *view) print(w *bufio.Writer, record any, asJSON bool) error {
	if !asJSON {
		v.line(w, v.cells(record))
		return nil
	}
	text, err := avro.JSON(record)
	if err != nil {
		return err
	}
	_, err = w.Write(append(text, '\n'))
	return err
}

// line pads to fixed widths, since a table that streams cannot be measured first. A negative width pads on the left.
func (v *view) line(w *bufio.Writer, cells []string) {
	var line strings.Builder
	for i, cell := range cells {
		width := v.widths[i]
		padding := strings.Repeat(" ", max(0, max(width, -width)-utf8.RuneCountInString(cell)))
		if width < 0 {
			line.WriteString(padding + terminal.Text(cell) + "  ")
		} else {
			line.WriteString(terminal.Text(cell) + padding + "  ")
		}
	}
	fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
}
