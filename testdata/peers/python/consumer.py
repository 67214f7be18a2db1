"""Print a public topic as JSON lines. Usage: consumer.py BROKERS REGISTRY TOPIC"""

import json
import sys
import uuid

from confluent_kafka import Consumer, KafkaException
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer
from confluent_kafka.serialization import MessageField, SerializationContext


def main(brokers: str, registry: str, topic: str) -> None:
    decode = AvroDeserializer(SchemaRegistryClient({"url": registry}))
    consumer = Consumer({
        "bootstrap.servers": brokers,
        "group.id": f"vendor.{uuid.uuid4()}",
        "isolation.level": "read_committed",
        "auto.offset.reset": "earliest",
    })
    consumer.subscribe([topic])
    while True:
        if (message := consumer.poll(1)) is None:
            continue
        if message.error():
            raise KafkaException(message.error())
        record = decode(message.value(), SerializationContext(topic, MessageField.VALUE))
        print(json.dumps(record, default=str), flush=True)  # Numbers arrive as decimal.Decimal.


if __name__ == "__main__":
    main(*sys.argv[1:])
