asyncapi: 3.0.0
info:
  title: Divisor
  version: 1.0.0
  description: |
    The Kafka topics of an equity index calculation engine, as feeds and vendors see them.

    A value is Avro. With a schema registry it is in the Confluent wire format, under the subject `<topic>-value`;
    without one it is in the single-object encoding. A key is plain UTF-8.

    The engine writes in transactions, so consumers must set `isolation.level=read_committed`.

    After a promotion or an import, a published record has the header `divisor-epoch`. A sequence number can come
    again with another value only in a later epoch.
  license:
    name: Apache-2.0
defaultContentType: application/vnd.apache.avro+binary

servers:
  kafka:
    host: "{broker}"
    protocol: kafka
    description: A deployment with a topic prefix puts it before every address below.
    variables:
      broker:
        default: 127.0.0.1:9092

channels:
  levels:
    address: levels
    description: Every level of every index, as it is calculated.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 2592000000
    messages:
      Level:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/level.avsc
        bindings:
          kafka:
            key:
              type: string
              title: index
              description: The value's field index.

  closes:
    address: closes
    description: One result per index and trading day. Of several for one index and date, the highest revision stands.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: -1
    messages:
      Close:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/close.avsc
        bindings:
          kafka:
            key:
              type: string
              title: index
              description: The value's field index.

  portfolios:
    address: portfolios
    description: Each price index's constituents, at the close and as adjusted for the next opening.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 34560000000
    messages:
      Holding:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/holding.avsc
        bindings:
          kafka:
            key:
              type: string
              title: index
              description: The value's field index.

  adjustments:
    address: adjustments
    description: What each corporate action, composition, command and correction did to a price index.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: -1
    messages:
      Adjustment:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/adjustment.avsc
        bindings:
          kafka:
            key:
              type: string
              title: index
              description: The value's field index.

  standings:
    address: standings
    description: Whether each index is firm, indicative, suspended, stopped or retired, and why. It is written from version 2.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [compact]
    messages:
      Standing:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/standing.avsc
        bindings:
          kafka:
            key:
              type: string
              title: index
              description: The value's field index.

  derivations:
    address: derivations
    description: What the formula of a derived index's close took, beyond the closes. It is written from version 2.
    bindings:
      kafka:
        topicConfiguration:
          retention.ms: -1
    messages:
      Derivation:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/derivation.avsc
        bindings:
          kafka:
            key:
              type: string
              title: index
              description: The value's field index.

  rejects:
    address: rejects
    description: What a stage could not use, with its origin and the reason. It is for operators.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 2592000000
    messages:
      Reject:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/reject.avsc
        bindings:
          kafka:
            key:
              type: string
              title: family
              description: The value's field family.

  trades:
    address: trades
    description: Prices and statuses of stocks. Any partitioner will do, if a stock stays on one partition.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 604800000
    messages:
      Trade:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/trade.avsc
        bindings:
          kafka:
            key:
              type: string
              title: isin
              description: The value's field isin.

  fx-rates:
    address: fx-rates
    description: Exchange rates, in units per euro, on one partition.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [delete]
          retention.ms: 604800000
    messages:
      Rate:
        payload:
          schemaFormat: application/vnd.apache.avro;version=1.9.0
          schema:
            $ref: ../schemas/rate.avsc
        bindings:
          kafka:
            key:
              type: string
              title: currency
              description: The value's field currency.

operations:
  send-levels:
    action: send
    channel:
      $ref: "#/channels/levels"
  send-closes:
    action: send
    channel:
      $ref: "#/channels/closes"
  send-portfolios:
    action: send
    channel:
      $ref: "#/channels/portfolios"
  send-adjustments:
    action: send
    channel:
      $ref: "#/channels/adjustments"
  send-standings:
    action: send
    channel:
      $ref: "#/channels/standings"
  send-derivations:
    action: send
    channel:
      $ref: "#/channels/derivations"
  send-rejects:
    action: send
    channel:
      $ref: "#/channels/rejects"
  receive-trades:
    action: receive
    channel:
      $ref: "#/channels/trades"
  receive-fx-rates:
    action: receive
    channel:
      $ref: "#/channels/fx-rates"
