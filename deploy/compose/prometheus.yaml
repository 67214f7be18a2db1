global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: divisor
    # By DNS, so that "docker compose up --scale" gets each replica scraped.
    dns_sd_configs:
      - names: [fx-normaliser, price-calculator, return-derivator, decrement-derivator, closing-publisher]
        type: A
        port: 8080
