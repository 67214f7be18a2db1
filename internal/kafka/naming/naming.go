// Package naming lets the cores and the Kafka client name the same topics without importing each other.
package naming

// Topic is a topic's name without the deployment's prefix.
type Topic string
