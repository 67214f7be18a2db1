package archive

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/journal"
	"github.com/divisor-index/divisor/internal/stream/message"
)

// Export writes all that the journal holds now to a folder that is empty or new. The deployment may be running.
func Export(ctx context.Context, cluster *connect.Cluster, dir string) (*Manifest, error) {
	if held, _ := os.ReadDir(dir); len(held) > 0 {
		return nil, fmt.Errorf("%s is not empty: export to a new folder", dir)
	}
	client, err := cluster.Client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	reader, err := journal.Open(ctx, cluster, client)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	m, families := &Manifest{Format: version.First}, &topics.Partition{Client: client, Topic: cluster.Topic(core.Families)}
	announced, err := families.End(ctx)
	if err != nil {
		return nil, err
	}
	if err := exportAnnouncements(ctx, reader, families, dir, m); err != nil {
		return nil, err
	}
	if err := exportJournal(ctx, reader, dir, m); err != nil {
		return nil, err
	}
	if end, err := families.End(ctx); err != nil || end != announced {
		return nil, errors.Join(err, errors.New("a pipeline file may have been loaded during the export: export again, to a new folder"))
	}
	return m, create(filepath.Join(dir, manifestName), func(to io.Writer) error {
		encoder := json.NewEncoder(to)
		encoder.SetIndent("", "  ")
		return encoder.Encode(m)
	})
}

func exportAnnouncements(ctx context.Context, reader *journal.Reader, families *topics.Partition, dir string, m *Manifest) (err error) {
	m.Announcements, err = writeFile(dir, "families.avro", func(write func(*message.Announcement) error) error {
		return families.ScanAll(ctx, func(record *kgo.Record) error {
			var announcement message.Announcement
			used, err := reader.Decode(ctx, record, &announcement)
			if err != nil {
				return err
			}
			if announcement.Epoch != 0 || announcement.Resumes != 0 {
				return nil // an import announces its own
			}
			if _, err := keyOf(&announcement); !used || err != nil {
				m.LeftOut++
				return nil
			}
			m.Format = max(m.Format, announcement.Version)
			return write(&announcement)
		})
	})
	return err
}

func exportJournal(ctx context.Context, reader *journal.Reader, dir string, m *Manifest) error {
	var families Families
	for number := range reader.Partitions() {
		written := map[int64]time.Time{}
		count := int64(0)
		file, err := writeFile(dir, fmt.Sprintf("journal-%d.avro", number), func(write func(*message.Entry) error) error {
			_, err := reader.Read(ctx, number, "", 0, func(entry *message.Entry, record *kgo.Record) error {
				if entry.IsFromPerson() || entry.Promotion != nil {
					written[count] = journal.Written(record).UTC()
				}
				count++
				families.Note(entry, 0)
				m.Format = max(m.Format, entry.Version)
				return write(entry)
			})
			return err
		})
		if err != nil {
			return err
		}
		file.Written = written
		m.Journal = append(m.Journal, file)
	}
	m.LeftOut += reader.Unusable
	var ends []calendar.Instant
	for i := range families {
		if sources := len(families[i].Through); sources > 0 && !families.isLeftBehind(&families[i]) {
			m.TradesPartitions = int32(sources - 1)
			ends = append(ends, through(&families[i]))
		}
	}
	if len(ends) > 0 && slices.Min(ends) != 0 {
		m.Through = slices.Min(ends).String()
	}
	return nil
}
