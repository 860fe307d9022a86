global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # The alert rules know the nodes by this job's name.
  - job_name: revgate
    static_configs:
      - { targets: ['london:9736'], labels: { instance: london } }
      - { targets: ['leeds:9736'], labels: { instance: leeds } }
