// Package embedded runs a Kafka broker, and if asked a schema registry, inside this process.
// Both listen on loopback and keep everything in memory.
package embedded

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/divisor-index/divisor/internal/kafka/connect"
)

// Options says what to start.
type Options struct {
	Port     int // the broker's; 0 for a free one
	Registry bool
}

// Broker is a running broker.
type Broker struct {
	kafka    *kfake.Cluster
	registry *srfake.Registry
}

// Start returns a broker without topics.
func Start(options Options) (*Broker, error) {
	kafka, err := kfake.NewCluster(kfake.Ports(options.Port), kfake.BrokerConfigs(map[string]string{
		"log.segment.bytes":            "65536", // Trim frees whole segments, so each partition keeps up to one
		"group.min.session.timeout.ms": "100",
	}))
	if err != nil {
		return nil, fmt.Errorf("starting the embedded broker: %w", err)
	}
	broker := &Broker{kafka: kafka}
	if options.Registry {
		broker.registry = srfake.New()
	}
	return broker, nil
}

// Settings returns what connects to the broker and its registry.
func (b *Broker) Settings() connect.Settings {
	settings := connect.Settings{Brokers: b.kafka.ListenAddrs()}
	if b.registry != nil {
		settings.Registry = b.registry.URL()
	}
	return settings
}

// Trim forgets a partition's records before an offset, so that memory does not grow with a replay's length.
func (b *Broker) Trim(topic string, partition int32, before int64) error {
	if info := b.kafka.PartitionInfo(topic, partition); info != nil && before <= info.LogStartOffset {
		return nil
	}
	if err := b.kafka.DeleteRecords(topic, partition, before); err != nil {
		return fmt.Errorf("trimming topic %s partition %d to offset %d: %w", topic, partition, before, err)
	}
	return nil
}

// Close stops the broker and forgets all that it held.
func (b *Broker) Close() {
	b.kafka.Close()
	if b.registry != nil {
		b.registry.Close()
	}
}
