# A standby that follows the export of a first site, whose values have the same bucket as export.to.
kafka:
  brokers: [kafka.kafka:9092]
standby: {from: "s3://indices/journal?region=eu-west-3", credentialsSecret: journal-bucket}
