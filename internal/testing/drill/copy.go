package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/testing/chaos/history"
)

const mirrorTopic = "first.journal"

// origin returns the flags by which standby and promote name the copy.
func (d *drill) origin() []string {
	if d.Copy == "mirror" {
		return []string{"--from-topic", mirrorTopic}
	}
	return []string{"--from", filepath.Join(d.dir, "export")}
}

// startCopier starts the exporter at the first site, or MirrorMaker 2 at the second.
func (d *drill) startCopier() error {
	if d.Copy == "export" {
		return d.first.start("export", filepath.Join(d.Bin, "divisor"), "export", "--follow", "--out", filepath.Join(d.dir, "export"))
	}
	shipped, err := os.ReadFile("deploy/mirror/mm2.properties")
	if err != nil {
		return err
	}
	settings := []string{
		strings.ReplaceAll(string(shipped), "factor = 3", "factor = 1"),
		"first.bootstrap.servers = " + d.first.cluster.Brokers[0],
		"second.bootstrap.servers = " + d.second.cluster.Brokers[0],
	}
	file := filepath.Join(d.dir, "mm2.properties")
	if err := os.WriteFile(file, []byte(strings.Join(append(settings, d.Property...), "\n")), 0o644); err != nil {
		return err
	}
	return d.second.launch("mirror", exec.Command("deploy/mirror/run", file))
}

func (d *drill) startStandby() error {
	return d.second.start("standby", filepath.Join(d.Bin, "divisor"), append([]string{"standby"}, d.origin()...)...)
}

// crashCopy kills the copier and the standby, and starts them again. MirrorMaker 2 then repeats records.
func (d *drill) crashCopy() error {
	if d.Copy == "export" {
		d.first.kill("export")
	} else {
		d.second.kill("mirror")
	}
	d.second.kill("standby")
	if err := d.startCopier(); err != nil {
		return err
	}
	return d.startStandby()
}

// logRepeats says how many records the mirror has delivered twice.
func (d *drill) logRepeats(ctx context.Context) error {
	if d.Copy != "mirror" {
		return nil
	}
	records := 0
	distinct := map[string]bool{}
	err := history.ReadAll(ctx, d.second.cluster.Brokers, []string{mirrorTopic}, kgo.ReadCommitted(), func(record *kgo.Record) error {
		records++
		distinct[fmt.Sprintf("%d %x %x", record.Partition, serial.In(record), record.Value)] = true
		return nil
	})
	log.Printf("the mirror delivered %d records, %d of them again", records, records-len(distinct))
	return err
}
