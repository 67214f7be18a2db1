package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/serial"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// VersionKey is the key of the announcement that states a deployment's version and nothing else.
const VersionKey = "version"

var errUsed = errors.New("the journal has an entry")

// DeploymentVersion returns the highest version announced. A deployment that holds nothing yet is new, and at the newest,
// unless its topics or its replicas are those of version 1.
func DeploymentVersion(ctx context.Context, cluster *connect.Cluster) (number version.Number, isNew bool, err error) {
	deployed, err := readDeployment(ctx, cluster)
	return deployed.version, deployed.isNew, err
}

var errStandby = errors.New("this deployment is a standby, which takes only what it copies: write to the first site, or run `divisor promote`")

// RefuseStandby returns an error if a deployment is a standby.
func RefuseStandby(ctx context.Context, cluster *connect.Cluster) error {
	deployed, err := readDeployment(ctx, cluster)
	if err == nil && deployed.isStandby {
		return errStandby
	}
	return err
}

// deployment is what the topic families says of a deployment as a whole.
type deployment struct {
	version   version.Number
	isNew     bool
	isStandby bool
	known     map[string]bool // the families that are announced
	started   map[string]bool // those with a start
	epoch     calendar.Instant
	resumes   map[string]calendar.Instant // where each promoted family's market data end
}

func readDeployment(ctx context.Context, cluster *connect.Cluster) (*deployment, error) {
	d := &deployment{known: map[string]bool{}, started: map[string]bool{}, resumes: map[string]calendar.Instant{}}
	err := topics.Read(ctx, cluster, func(record *kgo.Record) error {
		var announcement message.Announcement
		err := cluster.Decode(ctx, record, &announcement)
		if connect.IsGarbage(err) {
			return nil // fx-normaliser puts it on rejects
		}
		d.isStandby = serial.IsCopy(record)
		d.note(&announcement)
		return err
	}, core.Families)
	if err == nil && d.version == 0 {
		d.version, d.isNew, err = versionOfEmpty(ctx, cluster)
	}
	return d, err
}

func (d *deployment) note(announcement *message.Announcement) {
	d.version = max(d.version, announcement.Version.OrFirst())
	d.known[announcement.Family] = true
	if announcement.Since != 0 {
		d.started[announcement.Family] = true
	}
	d.epoch = max(d.epoch, announcement.Epoch)
	if announcement.Resumes != 0 {
		d.resumes[announcement.Family] = announcement.Resumes
	}
}

// versionOfEmpty is DeploymentVersion where nothing is announced.
func versionOfEmpty(ctx context.Context, cluster *connect.Cluster) (number version.Number, isNew bool, err error) {
	err = topics.Read(ctx, cluster, func(*kgo.Record) error { return errUsed }, core.Journal)
	if errors.Is(err, errUsed) {
		return version.First, false, nil
	}
	if err == nil {
		isNew, err = suitsNewest(ctx, cluster)
	}
	if !isNew {
		return version.First, false, err
	}
	return version.Newest, true, nil
}

// suitsNewest reports whether a deployment has every topic, and no price-calculator that reads only an earlier version.
// The topics alone decide for an account that may not see the group, as that of `divisor run` need not.
func suitsNewest(ctx context.Context, cluster *connect.Cluster) (bool, error) {
	lacking, err := topology.Lacking(ctx, cluster)
	if err != nil || len(lacking) > 0 {
		return false, err
	}
	client, err := cluster.Client()
	if err != nil {
		return false, err
	}
	defer client.Close()
	waiting, cancel := context.WithTimeout(ctx, transactionTimeout)
	defer cancel()
	for {
		members, err := topology.StageNamed(topology.PriceCalculator).Members(waiting, client, cluster.Prefix)
		if err == nil || errors.Is(err, kerr.GroupAuthorizationFailed) {
			return !slices.ContainsFunc(members, topology.Member.IsOld), nil
		}
		passes := errors.Is(err, topology.ErrRebalancing) || kerr.IsRetriable(err)
		if !passes || topics.Sleep(waiting, 100*time.Millisecond) != nil {
			return false, fmt.Errorf("finding the version of an empty deployment: %w", err)
		}
	}
}

// AtVersion returns a destination that gives each entry and announcement a version.
func AtVersion(number version.Number, to Destination) Destination { return versioned{to, number} }

type versioned struct {
	Destination
	number version.Number
}

func (v versioned) Entry(entry *message.Entry) error {
	if err := entry.CheckCodes(v.number); err != nil {
		return err
	}
	if entry.Command != nil {
		if err := entry.Command.CheckVersion(v.number); err != nil {
			return err
		}
	}
	for _, rows := range entry.ReferenceRows() {
		if err := rows.CheckVersion(v.number); err != nil {
			return err
		}
	}
	return v.Destination.Entry(entry.AtVersion(v.number))
}

func (v versioned) Announce(key string, announcement *message.Announcement) error {
	if !announcement.Ticker.IsZero() && !v.number.Has(version.Tickers) {
		return nil // AtVersion has dropped the ticker from its instrument too
	}
	stamped := *announcement
	stamped.Version = v.number
	return v.Destination.Announce(key, &stamped)
}
