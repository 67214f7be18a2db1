package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/kafka/topics"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/topology"
)

// VersionKey is the key of the announcement that states a deployment's version and nothing else.
const VersionKey = "version"

var errUsed = errors.New("the journal has an entry")

// DeploymentVersion returns the highest version announced. A deployment that holds nothing yet is new, and at the newest,
// unless its topics or its replicas are those of version 1.
func DeploymentVersion(ctx context.Context, cluster *connect.Cluster) (number version.Number, isNew bool, err error) {
	return readVersion(ctx, cluster, map[string]bool{})
}

// readVersion is DeploymentVersion, and notes each family that it finds announced.
func readVersion(ctx context.Context, cluster *connect.Cluster, families map[string]bool) (number version.Number, isNew bool, err error) {
	err = topics.Read(ctx, cluster, func(record *kgo.Record) error {
		var announcement message.Announcement
		err := cluster.Decode(ctx, record, &announcement)
		if connect.IsGarbage(err) {
			return nil // fx-normaliser puts it on rejects
		}
		families[announcement.Family] = true
		number = max(number, announcement.Version.OrFirst())
		return err
	}, core.Families)
	if err != nil || number != 0 {
		return number, false, err
	}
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
