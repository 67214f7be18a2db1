"""Feed trades from CSV on standard input. Usage: producer.py BROKERS REGISTRY TOPIC

The columns are time, isin, price and kind. The schema is this feed's own: it has another order of fields, a field
more, a field less, milliseconds and a scale of 6. The partitioner is librdkafka's default, which is not Java's.
"""

import csv
import json
import sys
from datetime import datetime
from decimal import Decimal

from confluent_kafka import KafkaError, Message, Producer
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

SCHEMA: str = json.dumps({
    "type": "record",
    "name": "Trade",
    "namespace": "com.example.feed",
    "fields": [
        {"name": "venue", "type": "string", "default": "XPAR"},
        {"name": "kind", "type": "string"},
        {"name": "price", "type": {"type": "bytes", "logicalType": "decimal", "precision": 18, "scale": 6}},
        {"name": "isin", "type": "string"},
        {"name": "time", "type": {"type": "long", "logicalType": "timestamp-millis"}},
    ],
})


def delivered(error: KafkaError | None, _: Message) -> None:
    if error:
        sys.exit(f"a trade was not delivered: {error}")


def main(brokers: str, registry: str, topic: str) -> None:
    encode = AvroSerializer(SchemaRegistryClient({"url": registry}), SCHEMA)
    producer = Producer({"bootstrap.servers": brokers, "enable.idempotence": True, "on_delivery": delivered})
    partitions = producer.list_topics(topic, timeout=30).topics[topic].partitions
    for row in csv.DictReader(sys.stdin):
        trade = row | {"time": datetime.fromisoformat(row["time"]), "price": Decimal(row["price"])}
        value = encode(trade, SerializationContext(topic, MessageField.VALUE))
        if row["kind"] == "heartbeat":
            for partition in partitions:
                producer.produce(topic, value, partition=partition)
        else:
            producer.produce(topic, value, key=row["isin"])
        producer.poll(0)
    if undelivered := producer.flush(60):
        sys.exit(f"{undelivered} trades were not delivered")


if __name__ == "__main__":
    main(*sys.argv[1:])
