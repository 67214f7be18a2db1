apiVersion: v2
name: divisor
description: Equity index calculation on Kafka
type: application
version: 0.3.0
appVersion: v0.3.0
kubeVersion: ">=1.27.0-0"
keywords: [index, kafka, market-data]
