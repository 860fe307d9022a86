apiVersion: 1
providers:
  - name: revgate
    type: file
    options: { path: /etc/grafana/dashboards }
